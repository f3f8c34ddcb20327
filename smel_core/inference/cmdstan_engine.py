"""The same Stan programs on an agency's own CmdStan, through cmdstanpy."""

import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cmdstanpy
import numpy as np
import psutil
from filelock import FileLock

from smel_core.errors import ConvergenceError, InputError, SmelError

from .engine import Draws, Engine, Job, stan_folder, usable_cores

_OLDEST = (2, 37)
_HOW_TO_GET_IT = (
    "Install CmdStan {}.{} or later, which needs make and a C++ compiler. "
    "`python -m cmdstanpy.install_cmdstan` downloads and builds it. "
    "If it is not in ~/.cmdstan, set CMDSTAN to its folder.\n"
    'Or use the embedded engine, which needs neither. In smel.toml, under [sampler]:  engine = "stanli"'
).format(*_OLDEST)


class CmdStanEngine(Engine):
    """Raises InputError, with the way to get CmdStan, if there is none."""

    def __init__(self) -> None:
        try:
            self.installation = Path(cmdstanpy.cmdstan_path()).resolve()
        except ValueError:
            place = os.environ.get("CMDSTAN") or "~/.cmdstan"
            raise InputError(f"There is no CmdStan in {place}.\n{_HOW_TO_GET_IT}") from None
        with cmdstanpy.disable_logging():
            self._version = cmdstanpy.cmdstan_version()
        if self._version and self._version < _OLDEST:
            raise InputError(f"The CmdStan in {self.installation} is too old.\n{_HOW_TO_GET_IT}")

    def executable(self, program: str) -> Path:
        """Compiles the program, unless the cache has it from the same sources and the same CmdStan."""
        digest = hashlib.sha256(f"{self.installation}\0{self._version}".encode())
        for source in sorted(stan_folder().rglob("*.stan")):
            digest.update(source.read_bytes() + b"\0")
        folder = cache_folder() / digest.hexdigest()[:16]
        executable = folder / (f"{program}.exe" if sys.platform == "win32" else program)
        if not executable.exists():
            folder.mkdir(parents=True, exist_ok=True)
            with FileLock(folder / "lock"):
                if not executable.exists():
                    self._compile(program, executable)
        return executable

    def _compile(self, program: str, executable: Path) -> None:
        # CmdStan builds beside the source, so it gets a copy. Only a whole executable is renamed into place.
        with tempfile.TemporaryDirectory(dir=executable.parent) as build, cmdstanpy.disable_logging():
            source = shutil.copy(next(stan_folder().rglob(f"{program}.stan")), build)
            try:
                built = cmdstanpy.compile_stan_file(
                    source, stanc_options={"include-paths": [str(stan_folder())]}
                )
            except (ValueError, RuntimeError) as error:
                last_words = "\n".join(str(error).strip().splitlines()[-12:])
                raise SmelError(
                    f"The CmdStan in {self.installation} could not compile {program}:\n{last_words}\n"
                    f"{_HOW_TO_GET_IT}"
                ) from None
            Path(built).replace(executable)

    def run(self, job: Job) -> Draws:
        program, sampler, inits = job.program, job.sampler, job.inits
        executable = self.executable(program)
        with _output_folder() as folder, cmdstanpy.disable_logging():
            try:
                fit = cmdstanpy.CmdStanModel(exe_file=executable).sample(
                    job.data,
                    chains=sampler.chains,
                    parallel_chains=min(sampler.chains, usable_cores(sampler)),
                    seed=sampler.seed,
                    inits=None if inits is None else list(inits),
                    iter_warmup=job.warmup,
                    step_size=job.step_size,
                    adapt_engaged=job.step_size is None,
                    iter_sampling=sampler.draws,
                    thin=job.thin,
                    adapt_delta=None if job.step_size else sampler.target_accept,
                    metric=job.metric,
                    max_treedepth=job.max_depth,
                    output_dir=folder,
                    sig_figs=17,
                    show_progress=False,
                    refresh=5,  # a chain whose parent was killed dies at its next line of progress
                )
            except RuntimeError as error:
                cause = str(error).partition("Command and output files")[0].strip()
                raise ConvergenceError(f"Stan could not sample {program}: {cause}") from None
            chains = np.swapaxes(fit.draws(), 0, 1)
        columns = fit.metadata.stan_vars | fit.metadata.method_vars
        return job.draws_of(fit.metadata.stan_vars, lambda name: columns[name].extract_reshape(chains))


def cache_folder() -> Path:
    """Where compiled programs are kept: outside the installed package, which may be read-only."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(base) / "smel" / "cmdstan"


@contextlib.contextmanager
def _output_folder() -> Iterator[str]:
    folder = tempfile.mkdtemp(prefix="smel-cmdstan-")
    try:
        yield folder
    finally:
        # After Ctrl-C cmdstanpy goes on to the waiting chains. With no folder they cannot start.
        shutil.rmtree(folder, ignore_errors=True)
        for child in psutil.Process().children():
            with contextlib.suppress(psutil.Error):
                if any(Path(folder).name in argument for argument in child.cmdline()):
                    child.kill()
