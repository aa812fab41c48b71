"""From the counts of merged rules to the numeric columns of the table."""

from libc.stdint cimport int64_t

from treeconv.native._buffers cimport Bytes, Strings, extend, same, string_at
from treeconv.extract.engine._tally cimport COUNT_UNIT, Numbers
from treeconv.extract.training._spool cimport fingerprint_of
from treeconv.extract.training._totals cimport MANY, Total, Totals, times_seen


def scores_of(
    Strings source not None, Strings target not None, Bytes numbers not None,
    Totals targets not None, factors, int64_t before, int64_t after,
):
    """The rules are sorted. `factors` discount those seen 0, 1, ... times, as far as they go.

    The first source side has the count `before` in other rules, and the last has `after`.
    """
    cdef const Numbers* rules = <Numbers*>numbers.data
    cdef Py_ssize_t row, stop = 0, rows = numbers.size // sizeof(Numbers)
    if not rows == len(source) == len(target):
        raise ValueError("the columns differ in length")
    cdef double[MANY + 1] factor_for
    for row in range(MANY + 1):
        factor_for[row] = factors[row] if row < len(factors) else 1
    columns = {}
    cdef double* p_source = <double*>column(columns, "p_source_given_target", 8 * rows)
    cdef double* lex_source = <double*>column(columns, "lex_source_given_target", 8 * rows)
    cdef double* p_target = <double*>column(columns, "p_target_given_source", 8 * rows)
    cdef double* lex_target = <double*>column(columns, "lex_target_given_source", 8 * rows)
    cdef double* target_count = <double*>column(columns, "target_count", 8 * rows)
    cdef double* source_count = <double*>column(columns, "source_count", 8 * rows)
    cdef double* count = <double*>column(columns, "count", 8 * rows)
    cdef double* gap_count = <double*>column(columns, "gap_count", 8 * rows)
    cdef int* fragments = <int*>column(columns, "fragments", 4 * rows)
    cdef int* holes = <int*>column(columns, "holes", 4 * rows)
    cdef Bytes side_store = Bytes()
    cdef Total* sides = <Total*>extend(side_store, rows * sizeof(Total))
    cdef int64_t of_source = 0
    cdef double smoothed, unit = COUNT_UNIT
    with nogil:
        for row in range(rows):
            sides[row] = Total(fingerprint_of(string_at(target, row)), rules[row].count)
        targets.look_up(sides, rows)
        for row in range(rows):
            if row == stop:
                of_source = rules[row].count + (0 if row else before)
                stop += 1
                while stop < rows and same(string_at(source, stop), string_at(source, row)):
                    of_source += rules[stop].count
                    stop += 1
                if stop == rows:
                    of_source += after
            smoothed = rules[row].count * factor_for[times_seen(rules[row].count)]
            p_source[row], p_target[row] = smoothed / sides[row].count, smoothed / of_source
            lex_source[row], lex_target[row] = rules[row].source_weight, rules[row].target_weight
            target_count[row], source_count[row] = sides[row].count / unit, of_source / unit
            count[row], gap_count[row] = rules[row].count / unit, rules[row].gap_count / unit
            fragments[row], holes[row] = rules[row].fragments, rules[row].holes
    return columns


cdef char* column(dict columns, str name, Py_ssize_t size) except NULL:
    cdef Bytes values = Bytes()
    values.reserve(size)
    columns[name] = values
    return extend(values, size)
