"""`rumorcast fit`, which learns a site from a survey of some of its nodes."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rumorcast._cli.exits import exit_on_error, show
from rumorcast._cli.loading import loading


@exit_on_error()
def fit(
    file: Annotated[
        Path,
        Argument(
            metavar="FILE",
            help="The survey: a table or a k7 trace of delivery ratios, perhaps with RSSI.",
        ),
    ],
    positions: Annotated[
        Path,
        Option(
            "--positions",
            metavar="FILE",
            help="Where all nodes are, surveyed or not, in metres or degrees.",
        ),
    ],
    where: Annotated[
        list[str] | None,
        Option(
            "--where", metavar="NAME=VALUE", help="Read only the survey's rows with this value."
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="ROLE=NAME",
            help="Take the column of this title or number, or none, for from, to, pdr, loss or "
            "rssi in the survey, or for id, x, y, z, lat or lon in the positions.",
        ),
    ] = None,
    seed: Annotated[
        int, Option("--seed", metavar="N", help="The site's seed, which draws its other links.")
    ] = 1,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="Write the site as a scenario (.yaml, .json)."),
    ] = None,
    predict: Annotated[
        Path | None,
        Option(
            "--predict",
            metavar="FILE",
            help="Write the expected delivery ratio of every ordered pair, as CSV.",
        ),
    ] = None,
    picture: Annotated[
        Path | None,
        Option(
            "--picture",
            metavar="FILE",
            help="Draw the model and the best disk, as .png, .svg or .pdf. "
            "Default: NAME-fit.png beside --out.",
        ),
    ] = None,
    force: Annotated[bool, Option("--force", help="Let these files replace others.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Learn a site from a survey of some of its nodes, and say how far to trust it.

    The site is a scenario over all placed nodes. Surveyed pairs are as measured, and the seed draws
    the others from the model. The model is tested on nodes that it held out, beside the best disk.
    """
    with loading():
        from coordinator.experiments.fitting.files import Outputs
        from coordinator.experiments.fitting.reading import read_survey
        from coordinator.prepare.overrides import Reading
        from rumorcast._text.progress import watching

    outputs = Outputs(out, predict, picture or (out and out.parent / f"{out.stem}-fit.png"))
    outputs.require_writable([file, positions], force)
    with watching() as watcher:
        reading = Reading(columns=columns or (), where=where or (), positions=positions)
        data = read_survey(file, reading, watcher)

        from coordinator.experiments.fitting.fit import FittedSite, assess
        from rumorcast._text.fit import describe_fit, fit_as_json

        watcher.status("fitting the model")
        site = FittedSite(data, seed)
        trust = assess(site, watcher)
        watcher.status("writing")
        outputs.write(site, trust)
    wrote = list(outputs.by_flag.values())
    if as_json:
        show(json.dumps(fit_as_json(site, trust, wrote), indent=1))
    else:
        show(f"{file}\n{describe_fit(site, trust, wrote)}")
