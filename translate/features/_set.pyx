"""The feature functions of one thread, as the search sees them: all at once, and none by name."""

cimport cython

from treeconv.native._buffers cimport extend


@cython.final
cdef class FeatureSet(Padded):
    def __cinit__(self, functions, weights):
        cdef FeatureFunction function
        cdef int action
        self.functions, self.weights, names = list(functions), weights, []
        for function in self.functions:
            function.first, function.first_column = len(names), self.column_count
            function.first_text, function.state_at = self.text_count, self.state_size
            self.text_count += len(function.text_columns)
            names += function.starting_weights
            self.column_count += len(function.columns)
            self.state_size += function.state_size
            self.needs_links |= function.needs_links
            if function.state_size and len(set(function.actions)) != ACTIONS:
                raise ValueError("a function with a state must set it for every action")
        if len(set(names)) != len(names):
            raise ValueError("two values have the same name")
        for function in self.functions:
            function.stride = self.state_size
        self.values = Values(names, weights)
        self.leader = ([it for it in self.functions if it.state_size] + [FeatureFunction(None)])[0]
        self.list_store = Bytes()
        room = len(self.functions) + 1
        self.every = <void**>extend(self.list_store, (ACTIONS + 1) * room * sizeof(void*))
        put_list(self.every, self.functions)
        for action in range(ACTIONS):
            self.of_action[action] = self.every + <int>((action + 1) * room)
            put_list(self.of_action[action], [it for it in self.functions if -action in it.actions])

    def begin(self, sentence):
        for function in self.functions:
            function.begin(sentence)

    cdef int score_rule(self, const RuleView* rule) except -1 nogil:
        cdef void** function = self.every
        while function[0]:
            (<FeatureFunction>function[0]).score_rule(rule, self.values)
            function += 1
        return 0

    cdef int prepare_rule(self, const RuleView* rule) except -1 nogil:
        cdef void** function = self.every
        while function[0]:
            (<FeatureFunction>function[0]).prepare_rule(rule)
            function += 1
        return 0

    def expected_score(self, action, detail):
        """What an edge will add whatever its tails."""
        total = 0.0
        for function in self.functions:
            for name, value in function.expected_values(action, detail).items():
                total += self.weights.get(name, 0) * value
        return total

    def margin(self):
        """An item that is further than this behind a rival will hardly catch up with it."""
        total = 0.0
        for function in self.functions:
            for name, margin in function.margins().items():
                total += abs(self.weights.get(name, 0)) * margin
        return total


cdef int put_list(void** to, list functions) except -1:
    cdef Py_ssize_t at
    for at, function in enumerate(functions):
        to[at] = <void*>function
    to[len(functions)] = NULL
    return 0
