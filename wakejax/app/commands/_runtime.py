"""Setting JAX up for a command: precision, compilation cache, devices and hosts."""

import contextlib
import dataclasses
import importlib.util
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import jax
import platformdirs

from wakejax.app.commands._slurm import is_one_of_several_tasks, own_gpus
from wakejax.app.commands._terminal import notify
from wakejax.base import InputError
from wakejax.solver import device, device_mesh, largest_of_hosts

# One optimisation step has too few wind cases to keep more busy.
_DEFAULT_MOST_CPU_DEVICES = 8
_JOIN_SECONDS = 120
_SILENCE_SECONDS = 20
_ACCELERATOR_PACKAGES = ("jax_plugins", "libtpu")


@dataclasses.dataclass(frozen=True)
class Hardware:
    float64: bool = False
    cpu_devices: int | None = None
    coordinator: str | None = None
    processes: int | None = None
    process_id: int | None = None
    alone: bool = False
    """For commands that use one device, and so join no other process."""


@contextlib.contextmanager
def running_on(hardware: Hardware) -> Iterator[None]:
    """Enter this before any array exists."""
    _configure(hardware)
    if not hardware.alone:
        _join_hosts(hardware)
    try:
        yield
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        # The runtime's errors, of either type, begin with a status such as UNAVAILABLE.
        if jax.process_count() == 1 or not re.match(r"[A-Z_]{4,}: ", str(error)):
            raise
        cause = str(error).splitlines()[0][:300]
        notify(f"Another process has probably died. Go on with --resume. ({cause})", "Error", "red")
        # A normal exit would wait for the dead process to take its leave.
        os._exit(1)


def _configure(hardware: Hardware) -> None:
    if hardware.float64:
        jax.config.update("jax_enable_x64", True)
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        cache = platformdirs.user_cache_path("wakejax") / "compiled"
        with contextlib.suppress(OSError):  # a read-only home only makes each start slower
            cache.mkdir(parents=True, exist_ok=True)
            jax.config.update("jax_compilation_cache_dir", str(cache))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    # A CPU's programs then compile in half the time, and run as fast.
    _set_cpu_flag("--xla_backend_optimization_level", "1")

    flags = os.environ.get("XLA_FLAGS", "")
    chosen_elsewhere = "JAX_NUM_CPU_DEVICES" in os.environ or "device_count" in flags
    if not hardware.alone and (hardware.cpu_devices or not chosen_elsewhere):
        devices = hardware.cpu_devices or min(_usable_cores(), _DEFAULT_MOST_CPU_DEVICES)
        if devices >= _usable_cores():
            # Each core has work of its own, so sharing out single kernels only costs time.
            _set_cpu_flag("--xla_disable_hlo_passes", "cpu-parallel-task-assigner")
        # A program that has already used JAX keeps the devices that it has.
        with contextlib.suppress(RuntimeError):
            jax.config.update("jax_num_cpu_devices", devices)


def _set_cpu_flag(name: str, value: str) -> None:
    """Unless the user has set it, or an accelerator's compiler may read it too."""
    flags = os.environ.get("XLA_FLAGS", "")
    if name not in flags and not any(map(importlib.util.find_spec, _ACCELERATOR_PACKAGES)):
        os.environ["XLA_FLAGS"] = f"{flags} {name}={value}".strip()


@contextlib.contextmanager
def all_devices() -> Iterator[None]:
    with jax.set_mesh(device_mesh()) if jax.device_count() > 1 else contextlib.nullcontext():
        yield


def has_room_for_a_thread() -> bool:
    """Hosts must start programs in one order, and a program may fill an accelerator's memory."""
    return jax.process_count() == 1 and device().is_cpu and _usable_cores() > 1


def is_first_host() -> bool:
    return jax.process_index() == 0


def on_first_host(action: Callable[..., None], *arguments: Any) -> None:
    """Files are written once. If that fails, every host stops."""
    failure = None
    try:
        if is_first_host():
            action(*arguments)
    except InputError as error:
        failure = error
    if largest_of_hosts(failure is not None):
        raise failure or InputError("The first process stopped. Its message gives the cause.")


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _join_hosts(hardware: Hardware) -> None:
    under_slurm = is_one_of_several_tasks()
    flags = (hardware.coordinator, hardware.processes, hardware.process_id)
    if not under_slurm:
        if flags == (None, None, None):
            return
        if hardware.coordinator is None or hardware.processes is None or flags[2] is None:
            raise InputError("Give --coordinator, --processes and --process-id together.")
        if flags[2] >= hardware.processes:
            raise InputError(f"--process-id must be below --processes, {hardware.processes}.")
    host, _, port = (hardware.coordinator or "").rpartition(":")
    if hardware.coordinator is not None and not (host and port.isdigit()):
        raise InputError(f"--coordinator {hardware.coordinator}: write it as HOST:PORT.")
    is_local = host in {"localhost", "127.0.0.1", "[::1]"}
    _reserve_stdout()
    # Only the first host fills the cache, and with JAX 0.12 a run that reads it hangs.
    jax.config.update("jax_enable_compilation_cache", False)
    try:
        jax.distributed.initialize(
            *flags,
            local_device_ids=own_gpus() if under_slurm else None,
            coordinator_bind_address=hardware.coordinator if is_local else None,
            initialization_timeout=_JOIN_SECONDS,
            heartbeat_timeout_seconds=_SILENCE_SECONDS,
        )
    except (RuntimeError, ValueError) as error:
        cause = str(error).splitlines()[0][:300]
        raise InputError(f"The processes could not meet ({cause}). Check --coordinator.") from None


def _reserve_stdout() -> None:
    """The library that connects CPUs greets on standard output, where only results belong."""
    results = os.dup(1)
    os.dup2(2, 1)
    sys.stdout = os.fdopen(results, "w", buffering=1)


def check_hosts_agree(description: str) -> None:
    digest = zlib.crc32(description.encode()) % 2**24  # exact in float32
    if largest_of_hosts(digest) != -largest_of_hosts(-digest):
        raise InputError(
            "The processes have different cases, options or checkpoints. Give all the same "
            "command, on a disk that they share."
        )
