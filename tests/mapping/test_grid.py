import numpy as np

from mzone.mapping.grid import Grid


def test_a_growing_survey_keeps_its_cells():
    small, large = Grid.covering((103, 207, 480, 390), 25), Grid.covering((-61, 12, 777, 901), 25)
    assert set(small.x_m) < set(large.x_m)
    assert set(small.y_m) < set(large.y_m)


def test_tiles_cover_each_cell_once():
    grid = Grid(0, 0, 1, (700, 1100))
    visits = np.zeros(grid.shape)
    for tile in grid.tiles():
        visits[tile] += 1
    assert (visits == 1).all()
