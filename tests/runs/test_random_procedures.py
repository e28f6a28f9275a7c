"""The FORM procedures of random families and projects, against `reduce`.

``DIRECT_IBP_PROCEDURES=200`` takes the seeds 0 to 199 instead of the everyday ones. The seed also
chooses the options, and of every five, one draws a project of three families and one has shifted
powers.
"""

from random import Random

import pytest
import sympy
from runs.form_sums import read_sum
from runs.random_families import draw_family, draw_point, draw_shifted_family, draw_targets
from runs.test_random_projects import NAMES, draw_project
from support import chosen_seeds, run_form

from orchestrator import Integral, form_procedure, load_topology, reduce

pytestmark = pytest.mark.filterwarnings("ignore:.*(do not exist|does not regulate|not complete)")


def draw(seed, folder):
    """Write the topology file, and return its families by name, and a point."""
    if seed % 5 == 1:
        families, point = draw_project(seed, folder)
        return dict(zip(NAMES, families)), point
    family = draw_shifted_family(seed) if seed % 5 == 4 else draw_family(seed)
    (folder / "drawn.yaml").write_text(family.topology_file())
    return {"drawn": family}, draw_point(family, Random(seed))


def draw_options(point, random):
    """At most two invariants stay symbolic, or the fractions would grow too long for a test."""
    invariants = [name for name in point if name != "eps"]
    fixed = random.sample(invariants, random.randint(0, len(invariants)) * random.randint(0, 1))
    fixed = fixed or invariants[2:]
    if random.random() < 0.2:
        fixed.append("eps")
    return {"at": {name: point[name] for name in fixed}, "top_sector": random.random() < 0.1}


def draw_integral(family, random):
    """Add a dot or a numerator to one of the usual targets. A shifted line gets either sign."""
    indices = list(random.choice(draw_targets(family, random)))
    k = random.randrange(len(indices))
    indices[k] += 1 if indices[k] > 0 else -1
    for k in family.shifts:
        indices[k] = random.randint(-1, 2)
    return indices


def program(terms, point):
    """Reduce a sum, and put in the point."""
    values = ",".join(f"{name},{value}" for name, value in point.items())
    return f"""#: MaxTermSize 400K
        #include- drawn.h
        Off Statistics;
        Symbols label,top,bottom;
        Local F = {"+".join(terms)};
        #call Reducedrawn
        PolyRatFun;
        id rat(top?,bottom?) = num(top)*den(bottom);
        Multiply replace_({values});
        Print;
        .end
    """


@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_PROCEDURES", [1, 3, 4, 7, 16]))
def test_the_procedure_agrees_with_reduce(seed, tmp_path):
    families, point = draw(seed, tmp_path)
    topology, random = load_topology(tmp_path / "drawn.yaml"), Random(seed)
    options = draw_options(point, random)
    case = f"{options} in\n{(tmp_path / 'drawn.yaml').read_text()}"
    text = form_procedure(topology, **options)
    (tmp_path / "drawn.h").write_text(text)
    heads = random.choices(list(families), k=8)
    targets = [Integral(draw_integral(families[head], random), head) for head in heads]
    terms = [f"label^{k}*{t.family}({','.join(map(str, t))})" for k, t in enumerate(targets)]
    process = run_form(tmp_path, program(terms, point))
    if "This integral is open" in process.stdout and "rules are not complete" in text:
        pytest.skip("an integral is open")
    assert process.returncode == 0, process.stdout + case
    wanted = 0
    for k, result in enumerate(reduce(topology, targets, **options | {"at": point})):
        for master, value in result.terms.items():
            function = sympy.Function(master.family or "drawn")
            wanted += sympy.Symbol("label") ** k * value * function(*master)
    assert sympy.expand(read_sum(process.stdout.partition("F =")[2]) - wanted) == 0, case
