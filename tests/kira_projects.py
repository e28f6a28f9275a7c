"""A small Kira project for the tests of job files, and readers of what a job writes."""

import re
import textwrap

from support import formula

from orchestrator import load_topology, reduce

#: `twin` is `sun` with another routing and order of lines. `open` has no declared top sector.
FAMILIES = """\
integralfamilies:
  - name: sun
    loop_momenta: [k, l]
    top_level_sectors: [b11100]
    propagators: [[k, m2], [l, m2], [k+l-p, m2], [k-p, 0], [l-p, 0]]
  - name: twin
    loop_momenta: [u, v]
    top_level_sectors: [b00111]
    magic_relations: true
    propagators: [[u, 0], [v+p, 0], [u+p, m2], [u-v, m2], [v, m2]]
  - name: open
    loop_momenta: [k, l]
    propagators: [[k, 0], [l, 0], [k-p, 0], [l-p, 0], [k-l, 0]]
"""
KINEMATICS = """\
kinematics:
  incoming_momenta: [p]
  kinematic_invariants: [[s, 2], [m2, 2], [unused, 1]]
  scalarproduct_rules: [[[p, p], s]]
  symbol_to_replace_by_one: m2
"""
RING = """\
integralfamilies:
  - name: ring
    loop_momenta: [u]
    propagators: [[u, mm], [u+w, mm]]
"""
RING_KINEMATICS = """\
kinematics:
  incoming_momenta: [w]
  kinematic_invariants: [[ss, 2], [mm, 2]]
  scalarproduct_rules: [[[w, w], ss]]
"""
INTEGRAL = r"\w+\[[-0-9,]+\]"


class KiraProject:
    def __init__(self, folder, cli):
        self.folder, self.cli, self.results = folder, cli, folder / "results"
        (folder / "config").mkdir(parents=True)
        self.write("config/integralfamilies.yaml", FAMILIES)
        self.write("config/kinematics.yaml", KINEMATICS)

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(textwrap.dedent(text))

    def attempt(self, jobs, *options):
        """Run the entries of ``jobs``; the text goes on from that key, in line 1."""
        self.write("jobs.yaml", "jobs: " + textwrap.dedent(jobs))
        return self.cli("run", self.folder / "jobs.yaml", "-j", 1, *options)

    def run(self, jobs, *options):
        result = self.attempt(jobs, *options)
        assert result.code == 0, result.err
        return result

    def files(self):
        found = (path for path in self.results.rglob("*") if path.is_file())
        return {str(path.relative_to(self.results)) for path in found}

    def masters(self, name):
        return re.findall(f"^({INTEGRAL}) +# +[0-9]+$", (self.results / name).read_text(), re.M)

    def table(self, name):
        """Read a file of kira2math, insisting on its layout."""
        text = (self.results / name).read_text()
        assert text.startswith("{\n") and text.endswith("}\n")
        rules = {}
        for rule in text[2:-2].split(",\n") if text[2:-2] else ():
            left, right = rule.split(" -> \n")
            terms = re.findall(rf" \+ ({INTEGRAL})\*\((.*)\)\n", right)
            assert right == ("".join(f" + {m}*({c})\n" for m, c in terms) or " + 0\n")
            rules[left] = {master: formula(value) for master, value in terms}
        return rules

    def reduced(self, integrals, family="sun", **options):
        """Reduce integrals of one family without the job's machinery."""
        topology = load_topology(self.folder, family)
        found = reduce(topology, list(integrals), dimension="d", **options)
        return {
            integral: {str(master): value for master, value in reduction.terms.items()}
            for integral, reduction in zip(integrals, found)
        }
