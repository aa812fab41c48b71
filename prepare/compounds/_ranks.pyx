"""Whether analogies hit their words. A similarity to a sum of vectors is the sum of similarities."""

cdef enum:
    BLOCK = 256

# A word does not beat itself by rounding.
cdef float MARGIN = 1e-5


def mark_hits(
    const float[:, ::1] of_heads,
    const float[:, ::1] of_directions,
    const float[:, ::1] of_compounds,
    int most_better,
    unsigned char[:, ::1] hits,
):
    """Sets `hits[head, direction]` if at most `most_better` rivals beat the compound.

    The first two have a column of similarities for each rival. `of_compounds` has the similarity
    of each head's compound to that head plus each direction.
    """
    cdef Py_ssize_t heads = of_heads.shape[0], directions = of_directions.shape[0]
    cdef Py_ssize_t rivals = of_heads.shape[1], head, direction
    if not rivals or of_directions.shape[1] != rivals or not (
        of_compounds.shape[0] == hits.shape[0] == heads
        and of_compounds.shape[1] == hits.shape[1] == directions
    ):
        raise ValueError("the matrices do not fit each other")
    with nogil:
        for head in range(heads):
            for direction in range(directions):
                hits[head, direction] = few_are_above(
                    &of_heads[head, 0],
                    &of_directions[direction, 0],
                    rivals,
                    of_compounds[head, direction] + MARGIN,
                    most_better,
                )


cdef bint few_are_above(
    const float* one, const float* other, Py_ssize_t size, float bound, int most
) noexcept nogil:
    """Most analogies miss by far, which the first block shows."""
    cdef Py_ssize_t start = 0, at
    cdef int above = 0
    while start < size and above <= most:
        for at in range(start, min(start + BLOCK, size)):
            above += one[at] + other[at] > bound
        start += BLOCK
    return above <= most
