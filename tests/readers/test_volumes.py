"""Pipetted volumes, and the wells of plates."""

import pytest
from test_guesses import chance, guess

import demegraph as dg

pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")

HEADER = "Source Well,Destination Well,Transfer Volume\n"
TWO_PLATES = """\
Source Plate Name,Source Plate Type,Source Well,Destination Plate Name,Destination Well,Transfer Volume
drug,384PP,A1,drug,A1,90
plain,384PP,A1,drug,A1,10
plain,384PP,A1,plain,A1,75
drug,384PP,A1,plain,A1,25
"""
SQUARE = HEADER + "B2,B2,9\nA1,B2,1\nA1,A1,9\nA2,A1,1\nA2,A2,9\nB1,A2,1\nB1,B1,9\nB2,B1,1\n"


def test_a_pick_list_gives_the_shares_of_what_each_well_receives():
    wells = guess("transfers.csv", cells="volumes", capacity=1e6)
    assert (wells.names, wells.migration.tolist()) == (("A1", "B1"), [[0, 0.2], [0.01, 0]])
    assert wells.per_generation and wells.doubts == ()
    assert chance(wells, life_cycle=dg.SerialDilution(100)) == pytest.approx(0.098747, rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "volume (µl),A1,B1\nA1,99,20\nB1,1,80\n",
        HEADER + "A1,A1,99\nB1,A01,1\na1,B1,12\nA1,B1,8\nB1,B01,80\n",
        "Source Labware,Source Slot,Source Well,Height,Dest Labware,Dest Slot,Dest Well,Volume (in ul)\n"
        "pcr,1,A1,2,pcr,1,A1,99\npcr,1,B1,1,pcr,1,A1,1\npcr,1,A1,2,pcr,1,B1,20\npcr,1,B1,1,pcr,1,B1,80\n",
    ],
)
def test_volumes_in_other_forms(read, text):
    wells = read(text, cells="volumes")
    assert (wells.names, wells.migration.tolist(), wells.doubts) == (("A1", "B1"), [[0, 0.2], [0.01, 0]], ())


def test_wells_of_other_sizes_keep_their_shares():
    wells = guess("transfers.csv", cells="volumes", capacity={"A1": 100, "B1": 400})
    assert wells.migration.tolist() == [[0, 0.8], [0.0025, 0]]


def test_the_same_well_on_two_plates_is_two_demes(read):
    wells = read(TWO_PLATES, "plate,well,selection\nplain,A01,0\ndrug,A01,2\n", cells="volumes")
    assert (wells.names, wells.migration.tolist()) == (("drug:A1", "plain:A1"), [[0, 0.25], [0.1, 0]])
    assert (wells.selection.tolist(), wells.doubts) == ([2, 0], ())
    assert wells.positions[0, 0] < wells.positions[1, 0]


@pytest.mark.parametrize(
    "table",
    [
        "well,selection\nA01,1\nB01,3\nA02,2\nB02,4\n",
        "row,column,selection\nA,1,1\nB,1,3\nA,2,2\nB,2,4\n",
        "Plate of Monday\nselection,1,2\nA,1,2\nB,3,4\nTotal,4,6\n",
    ],
)
def test_wells_lie_as_on_the_plate_and_find_their_rows(read, table):
    wells = read(SQUARE, table, cells="volumes")
    assert (wells.names, wells.selection.tolist(), wells.doubts) == (
        ("A1", "A2", "B1", "B2"),
        [1, 2, 3, 4],
        (),
    )
    assert wells.positions.tolist() == [[0, 0], [1, 0], [0, -1], [1, -1]]


def test_a_reservoir_of_medium_is_refused_until_it_is_left_out(read):
    text = HEADER + "A1,A1,9\nB1,A1,1\nA1,B1,2\nB1,B1,8\nH12,A1,190\nH12,B1,190\n"
    with pytest.raises(dg.InputError, match=r"nothing is pipetted into 'H12'.*--largest-component"):
        read(text, cells="volumes")
    assert read(text, cells="volumes", largest_component=True).migration.tolist() == [[0, 0.2], [0.1, 0]]


def test_wells_that_keep_nothing_are_a_doubt(read):
    [doubt] = read(HEADER + "A1,B1,20\nB1,A1,1\n", cells="volumes").doubts
    assert "no well is pipetted into itself" in doubt


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Source Plate,Source Well,Dest Plate,Dest Well,Volume\nold,A1,new,A1,5\n", {}, "takes the place"),
        ("Source Plate,Source Well,Dest Well,Volume\np,A1,A1,5\nq,A1,A1,5\n", {}, "both the plate"),
        (SQUARE.replace("A1,A1,9", "A1,A1,"), {}, "from 'A1' to 'A1'.*missing"),
        (SQUARE, {"table": "size,1,2\nA,1,2\nB,3,4\nselection,1,2\nA,1,2\nB,3,4\n"}, "one block"),
        (HEADER + "A1,A1,-5\n", {}, "a volume must be 0 or more"),
        (",A1,B1\nA1,-1,2\nB1,2,1\n", {}, "into itself"),
        (SQUARE, {"rate": 0.1}, "their own rates"),
        (SQUARE, {"table": ",1,2\nA,1,2\nB,3,4\n"}, "its corner"),
        (TWO_PLATES, {"cells": "rates"}, r"--cells\) to volumes"),
    ],
)
def test_bad_volumes(read, text, options, words):
    with pytest.raises(dg.InputError, match=words):
        read(text, **{"cells": "volumes"} | options)
