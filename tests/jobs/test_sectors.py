"""The sectors that stand for those of a job are the ones that a search of everything would take."""

import itertools

from kira_projects import FAMILIES

from orchestrator import load_topology
from orchestrator.jobs.configuration import Configuration
from orchestrator.jobs.sectors import searched_sectors
from orchestrator.symmetry.classes import SectorClasses


def test_each_sector_brings_its_first_equal_and_nothing_else(project):
    project.write("config/integralfamilies.yaml", FAMILIES.replace("b00111", "31"))
    configuration = Configuration(project.folder)
    every = load_topology(project.folder, all_families=True)
    classes = SectorClasses(every, top_only=False, symmetries=True)
    moved = 0
    for sector in classes.kept:
        family, own = every.split_sector(sector)
        below = [s for s in classes.kept if every.lies_under(s, sector)]
        wanted = {*below, *map(classes.representative, below)}
        wanted |= {
            s for s, top in itertools.product(classes.kept, wanted) if every.lies_under(s, top)
        }
        tops = searched_sectors(configuration, [(every.families[family].name, own)])
        found = {
            s
            for s in classes.kept
            for top in tops.get(every.families[every.split_sector(s)[0]].name, ())
            if not every.split_sector(s)[1] & ~top
        }
        assert found == wanted
        moved += len(tops) > 1
    assert moved
