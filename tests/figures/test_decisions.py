import xarray as xr

from presspulse.runs.marks import protocol_marks

EXPERIMENT = """
    model: {parameters: {r: 1}, equations: {N: r*N}, initial: 1}
    protocol: {sow: {kind: pulse, target: N, add: 1, at: 0.1}}
    time: {end: 1, step: 0.5}
    sweep: {step: {vary: r, values: [0.5, 1]}}
    analyses:
      enough: {kind: threshold, vary: protocol.sow.add, between: [0, 9], outcome: {read: N, at: {time: 1}, above: 5}}
      best:
        kind: optimise
        unknowns: {when: {vary: protocol.sow.at, between: [0, 1]}}
        minimise: (when - r/2)^2
        starts: 1
    figures:
      crossing: {kind: threshold, analysis: enough}
      run: {kind: optimum, analysis: best, at: {step: 1}}
"""


def test_the_figures_of_searches_over_an_axis_that_takes_an_output_s_name(cli, study):
    folder = study("a.yaml", EXPERIMENT).parent / "out"
    assert cli("run", "a.yaml", "-o", "out").exit_code == 0
    assert {path.stem for path in folder.glob("*.png")} == {"crossing", "run", "enough", "best"}
    best = xr.load_dataset(folder / "best.nc")
    assert [round(protocol_marks(best, {"step": r})[0].start, 3) for r in (0.5, 1)] == [0.25, 0.5]
