"""The numbers that were chosen for speed or memory, each with its reason. None changes a value.

Use them as ``tuning.NAME``, so that a test can patch them. A name that ends in ``_SECONDS`` is a
time on one core. Such times are counted, never read from a clock, so that a job takes the same
route on every machine. ``python -m benchmarks.tuning`` measures those under the first heading,
and ``python -m benchmarks.thresholds`` times jobs on both sides of those that choose a route.
"""

# Measured times

#: In sampling: one instruction at one point, and one inversion.
SAMPLED_INSTRUCTION_SECONDS = 3e-10
SAMPLED_INVERSION_SECONDS = 1.1e-8
#: All else for one point of one output's grid and one prime.
GRID_POINT_SECONDS = 1e-7
#: Lifting one term, for each pair of primes.
LIFTING_SECONDS = 2e-8
#: In a Vandermonde system: each unknown, and each pair of them.
VANDERMONDE_UNKNOWN_SECONDS = 3e-6
VANDERMONDE_PAIR_SECONDS = 4e-10
#: The skeleton of one output for each variable, beside its unknowns.
SKELETON_SECONDS = 4e-4
#: Fitting a fraction on a line, for each point.
LINE_POINT_SECONDS = 3e-6
#: With exact fractions: any instruction, each term in it, and each product of two terms.
EXACT_INSTRUCTION_SECONDS = 2e-5
EXACT_TERM_SECONDS = 3e-7
EXACT_PRODUCT_SECONDS = 1e-8
#: Factoring a pivot, for each of its terms.
EXACT_FACTORING_SECONDS = 9e-6
#: Compiling the kernels that lift. A shorter job does without them, and without other preparing.
COMPILING_SECONDS = 0.1

# Exact fractions or samples

#: What the fractions get at first: in that time sampling would not even have found the degrees.
EXACT_FIRST_TRY_SECONDS = 0.03
#: The part of sampling's time that they get later, and so the most that "auto" wastes.
EXACT_SHARE = 0.25
#: Sampling that is over so soon is not interrupted for them.
QUICK_SAMPLING_SECONDS = 0.5
#: The most that they get, even if sampling is out of reach.
EXACT_LAST_TRY_SECONDS = 3600.0
#: They stop if they head for more than their share. In their first seconds, when that is a poor
#: guess, and if sampling is out of reach, they may head for so many times more.
EXACT_PROBATION_SECONDS = 2.0
EXACT_OVERRUN = 4
#: An attempt at sampling is very rarely unlucky, so this many failures have another cause.
SAMPLING_ATTEMPTS = 3
#: The same holds for primes at which a pivot vanishes, in one block.
MOST_FAILED_PRIMES = 3

# Series in eps

#: A program is expanded if that makes it at most so many times as long. Its samples are then fewer
#: by the degree in eps. With eps as the only variable they are no quicker, as lanes stay empty.
SERIES_GROWTH = 60
SERIES_GROWTH_IN_EPS = 2
#: It may have so many more for each output, which would else be expanded as a finished fraction.
SERIES_INSTRUCTIONS_FOR_AN_OUTPUT = 300
#: A longer program takes over 3 GB while it is recorded.
MOST_SERIES_INSTRUCTIONS = 60_000_000
#: The first orders of all values are sought with so many terms in turn, until no pivot cancels.
TRIAL_SERIES_LENGTHS = (8, 16, 32, 64, 128)
#: Room is made for so many instructions at a time, after which their number is checked.
EXPANDED_AT_ONCE = 1 << 20

# Denominators and degrees

#: The samples of one block on its lines, which then takes 64 MB.
LINE_BLOCK_SAMPLES = 1 << 23
#: So many of the simplest outputs with a factor are compared, to choose one to find it from.
FACTOR_WITNESSES = 50
#: Python fits the lines of one factor, and would take minutes for more points.
MOST_FACTOR_POINTS = 5_000_000
#: Each set of variables costs a line of samples. This allows all sets of seven variables.
MOST_DEGREE_SETS = 130

# Grids or skeletons

#: One group on a grid of so many points takes 5 GB.
MOST_GRID_POINTS = 20e6
#: A group's grid may be so many times that of its largest polynomial: less makes many half-empty
#: groups. A small grid costs less than a further group, however much of it is waste.
MOST_GRID_WASTE = 6
SMALL_GRID_POINTS = 5000
#: For a longer job the instructions are counted block by block, for the half of the samples that
#: the fewest outputs need, for the next quarter, and so on.
LEAST_COUNTED_SAMPLING_SECONDS = 5.0
HALVINGS_COUNTED = 5
#: Skeletons are not sought for a shorter job, or in fewer variables, whose terms fill a grid.
LEAST_SPARSE_SECONDS = 1.0
FEWEST_SPARSE_VARIABLES = 4
#: Outputs with a smaller grid than this part of the largest add few points, and stay on grids.
HEAVY_OUTPUT_SHARE = 1 / 200
#: Seeking skeletons may be in vain, so their fixed cost is held to this part of the grids' time.
SKELETON_SHARE = 0.05
#: Grids are more parallel, so skeletons are given up once they cost this part of the grids' time.
SPARSE_BREAK_EVEN = 0.7
#: Each variable makes a skeleton grow by about this power of what the one before did.
SKELETON_SLOWING = 0.8
#: Early guesses at the skeletons' cost are wild: one counts up to so many times the certain cost.
GUESS_BELIEVED = 30
#: After so much, a guess that they are out of reach is final.
GUESS_FINAL_SECONDS = 1000.0
#: Skeletons that would take over ten days are out of reach.
MOST_SPARSE_SECONDS = 1e6

# Lifting

#: Points times polynomials, and primes, up to which Python lifts sooner than kernels are compiled.
PYTHON_LIFT_SAMPLES = 20_000
PYTHON_LIFT_PRIMES = 8
#: A rational number is accepted if so many more bits were at hand than it needs.
SPARE_BITS = 22
#: For a factor of a denominator fewer do, since it must also fit the first line.
FACTOR_SPARE_BITS = 14

# Blocks, batches and calls of kernels

#: How many kernels and templates the user's cache keeps: those of twenty versions or processors.
MOST_CODE_ENTRIES = 2000
#: In bytes: a block may always have the first, and all blocks in a process no more than the second.
SMALL_BLOCK_BYTES = 300e6
ALL_BLOCKS_BYTES = 4e9
#: Blocks repeat the work that their outputs share, so a job is cut into about so many, if it fits.
BLOCKS = 8
#: The part of all sampling that the largest block tends to have, however many there are.
LARGEST_BLOCK_SHARE = 0.4
#: If sampling takes so many times as long as the rest, threads do one block after the other. That
#: keeps all of them busy to the end, in the memory of one block.
SAMPLING_DOMINATES = 2
#: A block for a cluster has at least so many samples, which repay sending it.
CLUSTER_BLOCK_SAMPLES = 1 << 20
#: Instructions times runs in a batch, which then takes some hundredths of a second.
BATCH_WORK = 10_000_000
#: Pruning costs about as much as one run, so a batch has at least so many, if it can.
FEWEST_BATCH_RUNS = 8
#: The rows of a batch, which then returns at most 16 MB.
BATCH_ROWS = 1 << 16
#: Less work takes a hundredth of a second, and is neither shared among workers nor stored.
LEAST_SHARED_WORK = 3_000_000
#: A batch is stored if a row costs so many instructions: else it is as quickly computed again.
STORED_ROW_WORK = 300
#: What one call of a kernel takes on, so that it returns within some hundredths of a second, and
#: threads share the calls evenly: rows of grids; terms times primes; and bytes of text.
INTERPOLATED_AT_ONCE = 1 << 16
LIFTED_AT_ONCE = 200_000
EVALUATED_AT_ONCE = 4 << 20
#: Pivots that share one inversion. More gain little, and each is computed before it is needed.
PIVOTS_INVERTED_TOGETHER = 16

# Tables of fractions

#: A table of up to so many fractions and bytes is factored for display within half a second.
SMALL_TABLE_FRACTIONS = 1000
SMALL_TABLE_BYTES = 1 << 20
#: Text beyond this many bytes waits in a temporary file, and leaves the memory to the blocks.
TABLE_BYTES_IN_MEMORY = 200 << 20
#: Powers of so many factors are looked up together in printing; few of their combinations occur.
FACTORS_PRINTED_TOGETHER = 12

# Elimination

#: With fewer seeds, comparing monomials costs less than finding a hash that spares it.
FEWEST_SEEDS_FOR_EXACT_HASHES = 500
#: The search for each of Markowitz's pivots looks at all rows, and takes too long beyond these.
MARKOWITZ_ROWS = 100_000
MARKOWITZ_ENTRIES = 10_000_000
#: Room for its rewritten rows, in units of the matrix, so that they are seldom packed again.
MARKOWITZ_ROOM = 12
#: A step of a Groebner basis with more entries would take minutes and gigabytes.
GROEBNER_ENTRIES = 40_000_000
#: So many vectors go through a circuit together and share the reading of its steps, as long as
#: their values at all nodes stay under the second number, which is 160 MB.
CIRCUIT_VECTORS = 64
CIRCUIT_VALUES = 20_000_000
#: In a shorter circuit, counting which direction takes fewer steps would cost more than it saves.
FEWEST_STEPS_TO_COUNT = 50_000
#: A shorter program has short results, so that their length is not worth an estimate.
SHORT_PROGRAM = 3000

# Jobs and workers

#: From so many selected integrals on, it pays to find the masters first and narrow the ranges.
WIDE_SELECTION = 5000
#: A random sum of integrals has so many different weights, as each is one more recorded constant.
JOB_RANDOM_WEIGHTS = 4099
#: Kira's masters are sought with at most so many dots, and such a rank. Published ones have 2 or 3.
KIRA_POWERS = 6
#: A job that also reduces lists its zero sectors up to so many lines, where that takes seconds.
LISTED_SECTOR_LINES = 16
#: A fraction with so many terms fits into one term of FORM, with its default settings.
EXPANDED_FORM_TERMS = 300
#: A user's equations are solved in at most so many stages, of at least so many equations. More
#: stages save no arithmetic, as the order of the pivots within one finds the same structure.
SYSTEM_STAGES = 256
SYSTEM_STAGE_EQUATIONS = 100
#: So many items for each thread are under way or done before their turn. More only take memory.
THREAD_AHEAD = 4
#: The same for a cluster, whose results must also cross the network.
CLUSTER_AHEAD = 16
#: After so many seconds with no task, a cluster's worker gives back its FORM process and files.
CLUSTER_IDLE = 1

# Planning

#: Up to this rank all seeds are fewer than those of a tube, which is about as wide.
HIGHEST_RANK_WITHOUT_TUBE = 4
#: Tubes pay while their targets are at most this share of all numerators up to their rank.
FULLEST_TUBES = 1 / 4
#: A sector is mapped before it is solved if that gives so few terms; each is expanded with symbols.
MOST_MAPPED_SECTOR_TERMS = 100
#: Mapping a top sector spares solving a whole family, and so is worth far more terms.
MOST_MAPPED_FAMILY_TERMS = 3000
#: Sectors times powers. Less is planned before a second process has started and compiled kernels.
LEAST_PARALLEL_PLAN = 550
#: Sectors. The masters of fewer are found within a second, about when another process is ready.
LEAST_PARALLEL_SEARCH = 150
#: A process is started for so many sectors. Few of them are distinct and lie in the same level.
SEARCHED_SECTORS_PER_PROCESS = 30
#: The log leaves out quicker sectors, of which a run has thousands.
LOGGED_SECTOR_SECONDS = 0.1
#: Fewer equations of a sector are found again sooner than they are read from the cache.
FEWEST_STORED_EQUATIONS = 300
#: With up to so many invariants, a general result is quick enough to be found just for its pole.
MOST_INVARIANTS_TO_NAME_A_POLE = 3
#: A factorised basis is sought among the integrals with so many dots and numerators, in turn.
POWERS_OF_NEW_MASTERS = (2, 3)
#: There a master's dot counts as so many numerators, or degrees of its denominators. Preferring
#: dots made the results of xbox2l2m in `python -m benchmarks.basis` half as long again.
WEIGHT_OF_A_DOT = 2
#: That search ends after so many exchanges in a row that bring no better basis.
MOST_FUTILE_EXCHANGES = 30
#: So many maps into another family are compared for the shortest images of the numerators.
FAMILY_MAPS_COMPARED = 16
#: With fewer propagators, both ways to shift the dimension up take about the same time.
FEWEST_LINES_TO_INVERT_A_SHIFT = 6

# Laporta's method

#: If the first attempt has more equations, finding the sector's rules and applying them is quicker.
MOST_EQUATIONS_WITHOUT_RULES = 150_000
#: From so many dots on, eliminations fill in and give the subsectors yet more, so rules pay sooner.
MANY_DOTS = 4
MOST_DOTTED_EQUATIONS_WITHOUT_RULES = 40_000
#: In a family with so many lines a search for rules can take a minute, and then fail. Both numbers
#: are then so many times larger.
MANY_LINES = 13
RULES_DEARER_WITH_MANY_LINES = 4
#: Larger eliminations fill in too much. Rules are then searched for with every effort.
MOST_LAPORTA_EQUATIONS = 500_000
#: A smaller attempt that fails is just made again with more seeds, which costs little.
FEWEST_EQUATIONS_TO_KEEP = 10_000
#: A smaller tube does not fill in enough to repay finding the distance of each of its integrals.
FEWEST_EQUATIONS_TO_ORDER_BY_DISTANCE = 5000
#: Fewer equations are solved too quickly for a shadow to gain anything.
FEWEST_EQUATIONS_FOR_SHADOW = 3000
#: A shadow leaves less choice, which can make the program longer. It must be at most this part.
LARGEST_SHADOW = 0.3
#: The width of the thin tube that may join a shadow, to keep the subsectors near the path.
THIN_TUBE_WIDTH = 2
#: It does so if it is at most so many times as large as the shadow, and so costs little more.
LARGEST_THIN_TUBE = 2

# The search for masters

#: It takes several seconds from this many sectors on, so that a shorter one is worth a hint.
SECTORS_OF_A_LONG_SEARCH = 200
#: A search that disagrees with its count, or has none, stops at so many equations.
MOST_UNSETTLED_EQUATIONS = 60_000
#: With Feynman parameters the Euler characteristic comes from as many points as the sector and
#: its subsectors have masters. Beyond this number that takes seconds, and is not tried.
MOST_CRITICAL_POINTS = 100
#: By the number of numerators, from how many such points on Baikov's polynomial is the quicker way.
#: With more numerators than are listed it is out of reach.
BAIKOV_FROM_POINTS = (40, 40, 40, 40, 40, 40, MOST_CRITICAL_POINTS)

# Generating vectors and rules

#: The ansatz grows steeply with the degree of a vector. Beyond this, plain identities step in.
HIGHEST_VECTOR_DEGREE = 3
#: With more invariants, vectors are first sought as polynomials in them, which makes them shorter,
#: as long as that ansatz has no more unknowns than the second number.
FEW_INVARIANTS = 2
MOST_ANSATZ_UNKNOWNS = 60_000
#: So many new solutions of an ansatz are written out at a time, to pick the shortest.
VECTORS_COMPARED = 150
#: With vectors, a sector goes by rules if it has more integrals of the dots and rank that it needs.
MOST_INTEGRALS_WITHOUT_RULES = 3000
#: An elimination of more equations would take gigabytes, and the sector counts as stuck.
MOST_VECTOR_EQUATIONS = 3_000_000

# Numerical vectors

#: They go first from this rank on, if the targets have so many different numerators.
LOWEST_NUMERICAL_RANK = 4
FEWEST_NUMERATORS_FOR_VECTORS = 3
#: Otherwise Laporta's method does. From this rank on it is given up once an elimination takes so
#: many times as long as an average sector would with vectors. Most sectors take far less.
LOWEST_RANK_TO_GIVE_UP_LAPORTA = 3
LAPORTA_PATIENCE = 5
#: For that estimate: the search in a sector, each integral in both passes, and one multiplication.
NUMERICAL_SEARCH_SECONDS = 0.03
NUMERICAL_INTEGRAL_SECONDS = 9e-5
ELIMINATION_STEP_SECONDS = 2.5e-9
#: Vectors of a higher degree, or with more unknowns, are slower than Laporta's method.
HIGHEST_NUMERICAL_DEGREE = 3
MOST_NUMERICAL_UNKNOWNS = 40_000
#: A model has at least so many integrals. The next, or the real sum, has so many times more.
SMALLEST_MODEL = 800
MODEL_GROWTH = 3
#: What an equation does there is taken to hold for all powers of a numerator from this one on.
HIGH_POWER = 2
#: So many plain equations are written out at a time, so that their integrals stay in the cache.
EQUATIONS_WRITTEN_AT_ONCE = 20_000
#: A sector's integrals in the remainder are added up before their turn only if they are more.
ENTRIES_NOT_ADDED_UP = 50_000

# Amplitudes and FORM

#: An amplitude is read and given to FORM in blocks of this size, which keeps their buffers small.
AMPLITUDE_BLOCK_BYTES = 1 << 20
#: The reader remembers its text for so many pieces up to this length, since short ones recur.
PIECES_REMEMBERED = 200_000
LONGEST_PIECE_REMEMBERED = 400
#: Finding the line of a warning reads the file again, so only the first few get one. The search is
#: for some of the factors concerned, and gives up after some seconds of multiplying out.
LOCATED_WARNINGS = 5
FACTORS_SOUGHT = 20
BYTES_EXPANDED_IN_A_SEARCH = 1 << 20
#: So many tensors with one scalar travel as one symbol. Fewer do not pay for a further run of FORM.
SHAPES_IN_A_BUNDLE = 6
#: With fewer scalars in a tensor it is quicker for FORM to multiply them out than to take moments.
SCALARS_FOR_MOMENTS = 30
#: A scalar counts as several if the Gram determinant has more terms than this, as with five legs.
SHORT_GRAM_TERMS = 3
#: In the choice between an amplitude's table and its final sums: one term of a reduction, from its
#: samples to its use; one term or weight of the sums; and planning for one integral.
RECONSTRUCTED_TERM_SECONDS = 2e-6
SUMMED_TERM_SECONDS = 3e-5
PLANNED_INTEGRAL_SECONDS = 1e-3
#: A table that takes less is kept, since it can come from the cache for other coefficients.
SUMS_START_SECONDS = 0.5
#: If little cancels, the sums have higher degrees than the table. That shows once they are planned.
#: From so many seconds of sampling on, the table is therefore planned too.
LEAST_PATIENCE_SECONDS = 10.0
#: With its insertion, a table takes about so many times as long as its sampling.
TABLE_OVERHEAD = 4
#: The sums are held in memory, and with more terms they would take several gigabytes.
MOST_SUMMED_TERMS = 10_000_000
#: The coefficients of a table have about this part of the terms that their degree allows.
FILLED_SHARE_OF_TERMS = 1 / 8
#: Terms cancel in a sum, and the table's way must make the same result. So a sum counts less.
SUM_SHARE_OF_TERMS = 0.25
#: How much larger than its text an amplitude gets in the lines, and the size of one term of a
#: numerator. These estimates only size FORM's buffers.
GROWTH_IN_LINES = 20
FORM_TERM_BYTES = 60
#: From this many expected terms on, TFORM's threads pay for their start.
TERMS_FOR_FORM_THREADS = 200_000
#: FORM reserves 13 times its sort buffer, so that starts small and grows with the job. Where memory
#: is short, threads are given up before it falls below the last of these.
FORM_LEAST_SORT_BYTES = 8 << 20
FORM_MOST_SORT_BYTES = 128 << 20
FORM_SORT_BYTES_FOR_THREADS = 32 << 20
#: A longer denominator is divided by the known factors, which is far quicker than to factor it.
TERMS_FOR_TRIAL_DIVISION = 50
#: So many coefficients of a polynomial nearly always show their common denominator.
SAMPLED_COEFFICIENTS = 24
#: A longer polynomial is written in pieces, since text takes many times the memory of terms.
TERMS_WRITTEN_AT_ONCE = 200_000


# Rules for all powers

#: In one elimination, so many of the lowest pivots on a face are traced back to their equations,
PIVOTS_COMPARED = 40
#: and so many of those with the fewest are compared by their terms.
CANDIDATES_COMPARED = 4
#: The limits of a search for rules: the equations of one elimination, the terms of one polynomial,
#: the equations of all the sector, and how often its faces are split. All orders are tried within
#: the first limits, and then the one that came furthest within the last.
RULE_EFFORTS = (
    (20_000, 1_000, 2_000_000, 2_000_000),
    (100_000, 10_000, 10_000_000, 10_000_000),
)
#: For each term that a polynomial may have, solving for one rule may multiply so many pairs.
PRODUCTS_FOR_A_TERM = 3000
#: A term of a rule costs 1, and this much more for each dot and each numerator that it adds,
RULE_DOT_COST = 3
RULE_NUMERATOR_COST = 2
#: and for each monomial of its coefficient.
RULE_MONOMIAL_COST = 0.04
#: A rule may cost so many times more to spare a slanted face or a spurious denominator.
AWKWARD_RULE_FACTOR = 4
#: The search for the weights of a FORM procedure's levels stops here. It needs a few hundred steps
#: for the double box, and poor weights only cost FORM time.
MOST_CORRECTIONS_OF_LEVELS = 20_000
#: At one point, so many targets go through given rules side by side. More take a program.
MOST_TARGETS_SIDE_BY_SIDE = 16

# The forecast of --estimate

#: It lets variables join the skeletons for so long, and then extrapolates.
FORECAST_SECONDS = 20.0
#: A term's number has on average this part of the digits that its primes could hold.
FILLED_DIGITS = 0.5
#: Bytes of output: for each variable of a term, factor of a denominator and index of a master.
VARIABLE_TEXT = 5
FACTOR_TEXT = 12
INTEGRAL_TEXT = 5
#: Confirming and writing one byte of output.
WRITTEN_BYTE_SECONDS = 1.5e-8
#: Starting Python and FORM, and reading the input.
STARTING_SECONDS = 0.5

# Numerical values. `python -m benchmarks.values` has the cases; pairs are for the two routes.

#: Arithmetic has so many more bits than the series are summed to. They cost almost nothing.
GUARD_BITS = 96
#: A series has so many more terms than its radius of convergence asks for.
SPARE_TERMS = 4
#: A Taylor step goes this part of the way to the nearest pole. The cost is flat from 0.35 to 0.55.
STRIDE_RATIOS = (0.5, 0.45)
#: The same for the series at eta = 0 and infinity, which take several runs for each block.
END_RATIOS = (0.07, 0.08)
#: The directions in which eta may come in, in degrees below the positive axis.
RAY_DEGREES = ((80, 45, 125, 0), (95, 25, 60, 140))
#: What a term costs on the real axis, where half the products or more drop out; an estimate.
REAL_PATH_COST = 0.6
#: Blocks of a system are solved together up to this size.
JOINED_UNKNOWNS = 6
#: How far the paths between two points may leave the real axis, in parts of what is allowed.
DETOURS = ((0.5, 0.2), (0.6, 0.3))
#: The first run aims at so many more digits than are asked for, and each next one at so many more.
SPARE_DIGITS = 2
DIGITS_BETWEEN_RUNS = 4
#: The time of a sample grows as this power of its bits: 1.1 to 1.45, for 100 to 800 bits.
COST_EXPONENT_OF_BITS = 1.3
#: Beyond this, the equations between the points of a table would be a large reduction of their
#: own, as in six invariants at two loops. Each point is then computed alone. An estimate.
MOST_COORDINATES_TIMES_LOOPS = 10
