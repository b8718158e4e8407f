"""Files for instruments, in their makers' own packages and in a model of the lab. No instrument is run."""

import importlib
import json
import sys
import types
from importlib.machinery import PathFinder
from pathlib import Path

import jsonschema
import numpy as np
import openpulse.printer
import pulser
import pypulseq
import pytest
from conftest import run, slc
from scipy.spatial.transform import Rotation
from zhinst.seqc_compiler import compile_seqc

# The Rabi frequency in MHz that a generator's full scale gives.
FULL_SCALE = 100


def module_alone(name):
    """Imports a module without the start of the packages around it, since that loads the device's drivers."""
    path = None
    parts = name.split(".")
    for depth in range(1, len(parts)):
        package = types.ModuleType(".".join(parts[:depth]))
        path = package.__path__ = list(PathFinder.find_spec(parts[depth - 1], path).submodule_search_locations)
        sys.modules.setdefault(package.__name__, package)
    return importlib.import_module(name)


def designed(name, *answers, options=()):
    return run(json.loads(slc("template", name, "--defaults", *answers).stdout), "-q", *options)


def exported(result, *options):
    return slc("export", "-", *options, given=result).stdout


def envelope_of(result):
    return np.array(result["pulse"]["x"]) + 1j * np.array(result["pulse"]["y"])


def imported(result, file, *options):
    """Returns x + iy of a file, as a test of it within the result's problem finds them."""
    return envelope_of(run(result, "--pulse", file, *options, command="test"))


@pytest.fixture(scope="module")
def transmon():
    return designed("transmon", "T1=none", "T2=none")


@pytest.fixture(scope="module")
def spin():
    return designed("nmr", "band=4", "length=200", options=["--set", "training.restarts=0"])


def read_iq(text):
    return np.loadtxt(text.splitlines(), delimiter=",") @ [1, 1j]


def read_qua(text):
    configuration = json.loads(text)
    names = configuration["pulses"]["slc"]["waveforms"]
    i, q = (np.array(configuration["waveforms"][names[channel]]["samples"]) for channel in "IQ")
    return (i + 1j * q) / 0.5


def read_qblox(text):
    i, q = sorted(json.loads(text)["waveforms"].values(), key=lambda waveform: waveform["index"])
    return np.array(i["data"]) + 1j * np.array(q["data"])


def read_openpulse(text):
    samples = openpulse.parse(text).statements[1].body[-1].init_expression.values
    return np.array([complex(openpulse.printer.dumps(z).replace("im", "j").replace(" ", "")) for z in samples])


def error_in_the_lab(samples, per_ns, mixer_sign):
    """The average error of an X gate on a 5 GHz transmon, without the rotating-wave approximation."""
    omega = 2 * np.pi * 5
    levels = np.arange(4)
    energies = omega * levels - 2 * np.pi * 0.25 * levels * (levels - 1) / 2
    lowering = np.diag(np.sqrt(levels[1:]), 1)
    envelope = np.repeat(samples, 400) * 2 * np.pi * FULL_SCALE / 1000
    dt = 1 / (400 * per_ns)
    t = (np.arange(len(envelope)) + 0.5) * dt
    line = envelope.real * np.cos(omega * t) + mixer_sign * envelope.imag * np.sin(omega * t)
    values, vectors = np.linalg.eigh(np.diag(energies) + line[:, None, None] * (lowering + lowering.T))
    propagator = np.eye(4)
    for step in (vectors * np.exp(-1j * dt * values)[:, None, :]) @ vectors.transpose(0, 2, 1):
        propagator = step @ propagator
    gate = (np.exp(1j * omega * levels * dt * len(t))[:, None] * propagator)[:2, :2]
    return 1 - (abs(gate[0, 1] + gate[1, 0]) ** 2 + np.sum(abs(gate) ** 2)) / 6


# Each format's reader, its samples in a nanosecond, and the sign of Q sin ωt in its own mixer.
MIXED = {
    "iq": (read_iq, 2, 1),
    "qua": (read_qua, 1, -1),
    "qblox": (read_qblox, 1, -1),
    "openpulse": (read_openpulse, 2, -1),
}


@pytest.mark.parametrize("name", MIXED)
def test_a_file_makes_the_gate_through_its_own_mixer_and_through_the_other_if_told(transmon, name):
    read, per_ns, sign = MIXED[name]
    options = ["-f", name, "--peak", FULL_SCALE, "--sample-rate", per_ns * 1e9]
    samples = read(exported(transmon, *options))
    assert error_in_the_lab(samples, per_ns, sign) < 1e-3 < error_in_the_lab(samples, per_ns, -sign)
    for_the_other = read(exported(transmon, *options, "--mixer", "minus" if sign == 1 else "plus"))
    assert error_in_the_lab(for_the_other, per_ns, -sign) < 1e-3


@pytest.mark.parametrize("instrument", ["hdawg", "shfsg"])
def test_labone_compiles_an_iq_table_without_a_warning(instrument):
    result = designed("transmon", "length=21", options=["--set", "training.iterations=0"])
    Path("pulse.csv").write_text(exported(result, "--instrument", instrument))
    device = {"devtype": "HDAWG8", "samplerate": 2.4e9} if instrument == "hdawg" else {"devtype": "SHFSG8"}
    program = 'wave w = "pulse"; playWave(w);'
    _, report = compile_seqc(program, options=[], index=0, wavepath=str(Path.cwd()), waveforms="pulse.csv", **device)
    assert report["messages"] == ""


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_qua_loads_the_configuration(transmon):
    configuration = json.loads(exported(transmon, "-f", "qua", "--name", "x180"))
    capabilities = module_alone("qm.api.models.capabilities").ServerCapabilities([])
    schema = module_alone("qm.program._qua_config_schema")
    loaded = schema.load_config(configuration, capabilities=capabilities).v1beta
    assert loaded.pulses["x180"].length == len(loaded.waveforms["x180_I"].arbitrary.samples) == 40
    assert all(-0.5 <= v < 0.5 for waveform in loaded.waveforms.values() for v in waveform.arbitrary.samples)


def test_a_qblox_sequence_meets_its_schemas(transmon):
    schemas = module_alone("qblox_instruments.native.definitions")
    sequence = json.loads(exported(transmon, "-f", "qblox"))
    for schema in [schemas.QCM_SEQUENCE_JSON_SCHEMA, schemas.QRM_SEQUENCE_JSON_SCHEMA]:
        jsonschema.validate(sequence, schema)
    for waveform in sequence["waveforms"].values():
        jsonschema.validate(waveform, schemas.WAVE_JSON_SCHEMA)
    assert "play 0,1,40\n" in sequence["program"]


def rydberg(x, y, instrument):
    problem = json.loads(slc("template", "rydberg", "length=401").stdout)
    for control, guess in zip(problem["controls"], [x, y], strict=True):
        control |= {"guess": guess, "shape": None}
    return run({**problem, "constraints": {}}, "--instrument", instrument, command="test")


def test_pulser_loads_the_sequence_and_samples_the_envelope():
    result = rydberg("1.5*cos(9*t/T + 1)", "1.2*sin(9*t/T + 1)", "pulser")
    sequence = pulser.Sequence.from_abstract_repr(exported(result))
    samples = pulser.sampler.sample(sequence).channel_samples["drive"]
    played = samples.amp.as_array() * np.exp(1j * samples.phase_modulation.as_array()) / (2 * np.pi)
    assert sequence.get_duration() == 404
    assert played == pytest.approx(envelope_of(result), abs=1e-8)
    Path("again.json").write_text(sequence.to_abstract_repr())
    assert imported(result, "again.json") == pytest.approx(envelope_of(result), abs=1e-8)
    # A pulse that follows at phase 0 must have phase 0 in the lab, although the detuning has turned Pulser's frame.
    turned = samples.det.as_array().sum() / 1000
    assert np.exp(1j * (sequence.current_phase_ref("q0", "ground-rydberg") - turned)) == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:Switching to a device")
@pytest.mark.parametrize("device", [pulser.AnalogDevice, pulser.DigitalAnalogDevice])
def test_the_limits_of_pulsers_devices_are_ours(device):
    instrument = "pulser-analog" if device is pulser.AnalogDevice else "pulser-digital"
    channel = device.channels["rydberg_global"]
    rabi = channel.max_amp / (2 * np.pi)
    pulser.Sequence.from_abstract_repr(exported(rydberg(rabi, 0, instrument))).with_new_device(device)
    assert "must stay within" in slc("export", "-", given=rydberg(1.001 * rabi, 0, instrument), status=2).stderr
    too_fast = 1.001 * channel.max_abs_detuning / 1000
    slc("export", "-", given=rydberg(f"cos({too_fast}*t)", f"sin({too_fast}*t)", instrument), status=2)


def test_pypulseq_reads_the_sequence_and_finds_its_timing_right(spin):
    Path("pulse.seq").write_text(exported(spin, "-f", "pulseq"))
    sequence = pypulseq.Sequence(pypulseq.Opts(rf_dead_time=100e-6, rf_ringdown_time=60e-6))
    sequence.read("pulse.seq")
    assert sequence.check_timing() == (True, [])
    # pypulseq keeps six digits of the peak.
    assert sequence.get_block(1).rf.signal == pytest.approx(1000 * envelope_of(spin), rel=1e-5, abs=1e-3)


@pytest.mark.parametrize("dwell", [1, 2])
def test_a_sequence_from_pypulseq_is_read(spin, dwell):
    steps = 200 // dwell
    signal = np.repeat([1, 2j, -0.5, 1 + 1j], steps // 4) * 1000
    options = {"no_signal_scaling": True, "phase_offset": 0.3, "freq_offset": 500, "dwell": dwell * 1e-6}
    sequence = pypulseq.Sequence()
    sequence.add_block(pypulseq.make_arbitrary_rf(signal, 1, **options))
    sequence.add_block(pypulseq.make_block_pulse(np.pi, duration=200e-6))
    sequence.write("theirs.seq")
    wanted = signal * np.exp(1j * (0.3 + 2 * np.pi * 500 * (np.arange(steps) + 0.5) * dwell * 1e-6)) / 1000
    assert imported(spin, "theirs.seq", "--name", 1) == pytest.approx(np.repeat(wanted, dwell), abs=1e-5)
    assert imported(spin, "theirs.seq", "--name", 2) == pytest.approx(2.5)
    assert "--name must be" in slc("test", "-", "--pulse", "theirs.seq", given=spin, status=2).stderr


def in_hertz(name, text):
    """Reads a shape that was written with 20 kHz for its full scale, as a spectrometer or SIMPSON does."""
    rows = np.loadtxt(text.splitlines())
    if name == "simpson":
        return rows[:, 0] * np.exp(1j * np.radians(rows[:, 1]))
    phases, amplitudes, counts = rows.T
    return np.repeat(20e3 * amplitudes / amplitudes.max() * np.exp(1j * np.radians(phases)), counts.astype(int))


@pytest.mark.parametrize(("name", "options"), [("varian", ["--peak", 20]), ("simpson", [])])
def test_a_shape_turns_z_into_x_by_the_bloch_equations(spin, name, options):
    field = in_hertz(name, exported(spin, "-f", name, *options))
    magnetisation = np.array([0.0, 0.0, 1.0])
    for w in 2 * np.pi * field * 200e-6 / len(field):
        magnetisation = Rotation.from_rotvec([w.real, w.imag, 2 * np.pi * 1500 * 1e-6]).apply(magnetisation)
    assert magnetisation[0] > spin["problem"]["testing"]["accept"]
