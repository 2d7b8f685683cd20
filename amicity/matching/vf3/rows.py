# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""Sets of nodes as bitsets that leave out their empty words.

A block is one word's number and its 64 bits. A dense row is thus intersected 64 nodes at a time,
while a sparse one costs no more than a list of neighbours.
"""

from array import array

_ONE = 1


class Rows:
    """Row `r` is the blocks `starts[r]` up to `starts[r + 1]` of `words` and `masks`.

    It is made of cells `row * width + node`, in rising order. One more row, `holders`, follows the
    `height` given: the numbers of the rows that are not empty.
    """

    def __init__(self, cells: list[int], height: int, width: int) -> None:
        most_blocks = min(len(cells), height * ((width >> 6) + 1)) + (height >> 6) + 1
        self.starts = array("i", [0]) * (height + 2)
        self.sizes = array("i", [0]) * (height + 1)
        self.words = array("i", [0]) * most_blocks
        self.masks = array("Q", [0]) * most_blocks
        self.holders = height
        self.blocks = 0
        self.begun = 0
        self._fill(cells, width)

    def size(self, row: int) -> int:
        return self.sizes[row]

    def _fill(self, cells: list[int], width: int) -> None:
        for cell in cells:
            self._put(cell // width, cell % width)
        for row in range(self.holders):
            if self.sizes[row]:
                self._put(self.holders, row)
        self._begin(self.holders + 1)

    def _begin(self, row: int) -> None:
        while self.begun < row:
            self.begun += 1
            self.starts[self.begun] = self.blocks

    def _put(self, row: int, node: int) -> None:
        self._begin(row)
        if self.blocks == self.starts[row] or self.words[self.blocks - 1] != node >> 6:
            self.words[self.blocks] = node >> 6
            self.blocks += 1
        self.masks[self.blocks - 1] |= _ONE << (node & 63)
        self.sizes[row] += 1
