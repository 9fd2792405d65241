"""The paper's comparison of methods, on a file of your own."""

import matplotlib.pyplot as plt
import numpy as np
from joblib import Parallel, delayed

import rholib
from rholib.notebook import literal, record, say, show
from rholib.plots import method_style, use_style

PAPER = "data-driven ρ-BH"
COMPARED = {"BH": "bh", "LAWS": "laws", "CAMT": "camt", PAPER: "rho-bh", "discover": "discover"}
RANDOM = (PAPER, "discover")


def run_methods(path, reading, side, *, most_tests):
    """Each method's analysis. `reading` and `side` hold keywords of `rholib.analyse`."""
    analyses = {"BH": rholib.analyse(path, method="bh", quiet=True, **reading)}
    if (m := np.isfinite(analyses["BH"].result.adjusted).sum()) > most_tests:
        raise ValueError(
            f"path holds {m:,} tests, and this comparison takes {most_tests:,} at most. "
            "For one method on a larger file, use the command rholib discover."
        )
    for note in analyses["BH"].result.notes:
        if note.kind == "filtered" and not reading.get("as_is"):  # n_tests would not help them
            raise ValueError(
                f"{note.fact} The paper's methods need every test, so supply them all. If these "
                "are all, set read_options to {'as_is': True}."
            )
    refusals = {}
    for name in ("discover", PAPER, "LAWS", "CAMT"):
        try:
            options = {"method": COMPARED[name], "quiet": True} | reading | side
            analyses[name] = rholib.analyse(path, **options)
        except ValueError as error:
            if name in RANDOM:  # the page is about these two
                raise
            refusals[name] = str(error)
    return {name: analyses[name] for name in COMPARED if name in analyses}, refusals


def say_the_answer(path, results, refusals):
    by_bh, alpha = results["BH"].rejected, results["BH"].alpha
    count = {name: int(result.rejected.sum()) for name, result in results.items()}
    say(f"# The ρ-value paper's comparison, on {literal(path)}")
    say(
        f"**At α = {alpha:g}, among {results['BH'].size:,} tests, BH finds {count['BH']:,} and "
        f"the paper's {PAPER} finds {count[PAPER]:,}.** The paper's procedure can exceed its "
        "level: its FDR can be twice α or more, so a longer list need not be a better one. "
        f"rholib's own method, `discover`, which we recommend, finds {count['discover']:,}."
    )
    for name, result in results.items():
        for note in result.notes:
            is_new = name == "BH" or note not in results["BH"].notes
            if is_new and note.severity in ("warning", "fallback"):
                say(f"**{'The file' if name == 'BH' else name}:** {literal(note)}")
    rows = ["| Method | Discoveries | Shared with BH | Guarantee |", "|---|--:|--:|---|"]
    for name, result in results.items():
        shared = (result.rejected & by_bh).sum()
        rows.append(f"| {name} | {count[name]:,} | {shared:,} | {literal(result.guarantee)} |")
    rows += [f"| {name} | | | Not run. {literal(reason)} |" for name, reason in refusals.items()]
    say("\n".join(rows))
    record(
        bh_discoveries=count["BH"],
        data_driven_discoveries=count[PAPER],
        discover_discoveries=count["discover"],
    )


def say_the_notes(analyses):
    of_the_file = analyses["BH"].result.notes
    lines = [literal(text) for text in (repr(analyses[PAPER]).splitlines()[0], *of_the_file)]
    for name, analysis in analyses.items():
        notes = [note for note in analysis.result.notes if note not in of_the_file]
        lines += [f"**{name}:** {literal(note)}" for note in notes]
    say("## What was done and noticed")
    say("\n".join(f"- {line}" for line in lines))


def show_the_levels(results):
    use_style()
    alpha = results["BH"].alpha
    levels = np.linspace(0, max(0.1, alpha), 21)[1:]
    figure, ax = plt.subplots()
    for name, result in results.items():
        counts = [result.at(level).rejected.sum() for level in levels]
        ax.plot(levels, counts, markevery=2, **method_style(name))
    ax.axvline(alpha, color="0.6", linewidth=0.8, zorder=0)
    ax.set(xlabel="α", ylabel="discoveries", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=5)
    say("## At other levels")
    show(figure, alt="Each method's discoveries against α, as in Figure 4 of the paper.")
    rows = [f"| α | {' | '.join(results)} |", "|---|" + "--:|" * len(results)]
    for level in sorted({0.01, 0.05, 0.1, alpha}):
        counts = [f"{result.at(level).rejected.sum():,}" for result in results.values()]
        rows.append(f"| {level:g} | {' | '.join(counts)} |")
    say("\n".join(rows))


def say_the_seeds(path, options, results, seeds):
    rows = ["| Method | Shortest list | Longest | On every list | On some |", "|---|" + "--:|" * 4]
    first = options["seed"]
    for name in RANDOM:
        lists = [results[name].rejected]
        for seed in range(first + 1, first + seeds):
            again = options | {"method": COMPARED[name], "seed": seed, "quiet": True}
            lists.append(rholib.analyse(path, **again).result.rejected)
        sizes = np.sum(lists, axis=1)
        counts = sizes.min(), sizes.max(), np.all(lists, axis=0).sum(), np.any(lists, axis=0).sum()
        rows.append(f"| {name} | {' | '.join(f'{count:,}' for count in counts)} |")
    say("## With other seeds")
    say(
        f"Two of the methods divide the tests at random. Here each has {seeds} seeds, counting up "
        f"from {first}. Report the first: to keep the longest list voids any guarantee."
    )
    say("\n".join(rows))


def finds_anything(z, side, kind, alpha, seed):
    """Whether BH, the paper's method and `discover` each make a discovery."""
    p = rholib.z_to_p(z, alternative="two-sided")
    tests = {kind: z if kind == "z" else p, "n_tests": len(z)}  # smooth noise can look filtered
    results = (
        rholib.bh(p, alpha=alpha),
        rholib.data_driven_rho_bh(z, side, seed=seed, alpha=alpha),
        rholib.discover(**tests, covariates=side, seed=seed, alpha=alpha),
    )
    return [result.rejected.any() for result in results]


def say_the_false_alarms(how, draw_z, results, runs, *, kind):
    """`draw_z()` gives null z-values, one a test, and `how` says in words how they are made.

    `kind` is what `discover` is given of them: "z" or "p".
    """
    fit, tested = results[PAPER], np.isfinite(results[PAPER].adjusted)
    given = fit.covariates[tested], kind, fit.alpha
    # Two processes and no more, since each may need half a gigabyte.
    found = Parallel(2)(delayed(finds_anything)(draw_z()[tested], *given, r) for r in range(runs))
    alarms = dict(zip(["BH", *RANDOM], np.sum(found, axis=0), strict=True))
    say("## With nothing to find")
    say(
        f"{how} Every discovery is then false, and a method that holds its level has one in at "
        f"most {100 * fit.alpha:g}% of such runs. We made {runs}. The number with a discovery is "
        f"{alarms['BH']} for BH, {alarms[PAPER]} for {PAPER} and {alarms['discover']} for "
        "`discover`. A method exactly at its level "
        f"would average {runs * fit.alpha:.3g}, with a standard deviation of "
        f"{np.sqrt(runs * fit.alpha * (1 - fit.alpha)):.2g}. This can expose a failure, but says "
        "nothing of how many of the discoveries above are false."
    )


def hand_over(analyses, out):
    say("## The decisions")
    if out:
        columns = {}
        for name, analysis in analyses.items():
            prefix = COMPARED[name].replace("-", "_")
            columns[f"{prefix}_adjusted"] = analysis.result.adjusted
            columns[f"{prefix}_rejected"] = analysis.result.rejected
        analyses["BH"].write(out, columns=columns)
        say(f"{literal(out)} has a row for each test, with every method's decision on it.")
    else:
        say("To save every method's decision on every test, name a file in the parameter `out`.")
    say("## For your methods section")
    say("Choose one method before you look at the counts, and say that you ran the others too.")
    for name in RANDOM:
        say(f"**If you report {name}.** {literal(analyses[name].result.methods_text())}")
