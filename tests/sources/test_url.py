"""The url source, and that no credential in an address gets out."""

import gzip

import pytest
from helpers import command, economy, invoke, write_study

import rtdsm
from rtdsm.sources.addresses import redacted
from rtdsm.workflow.workspace import Workspace

SECRETS = ["hunter2pass", "s3cret-token", "unnamed-secret", "from-the-environment"]
DATA = {name: economy()[name] for name in "yx"}


def study_at(server, folder, monkeypatch, **keys):
    monkeypatch.setenv("MY_KEY", SECRETS[3])
    host = f"http://me:{SECRETS[0]}@127.0.0.1:{server.server_port}"
    query = f"api_key={SECRETS[1]}&zz={SECRETS[2]}"
    series = {
        n: {"source": "url", "url": f"{host}/${{MY_KEY}}/data.csv?id={n}&{query}", **keys}
        for n in DATA
    }
    return write_study(folder, {}, series=series)


def leaks(folder, *texts):
    files = [p.read_bytes() for p in folder.rglob("*") if p.is_file() and p.name != "study.yaml"]
    return [
        s for s in SECRETS for content in [*files, *map(str.encode, texts)] if s.encode() in content
    ]


def test_a_study_runs_and_updates_from_addresses(server, tmp_path, monkeypatch):
    frames = {name: frame.iloc[:-1, :-1] for name, frame in DATA.items()}

    def answer(path, query):
        content = f"{frames[query['id']].to_csv()}# Asked with {query['api_key']}\n".encode()
        return 200, gzip.compress(frames["x"].to_csv().encode()) if query["id"] == "x" else content

    server.answer = answer
    study = study_at(server, tmp_path, monkeypatch)
    done = command("-c2", "-d", tmp_path, "--configfile", study, module="snakemake")
    assert server.requests[0][:2] == (
        f"/{SECRETS[3]}/data.csv",
        {"id": server.requests[0][1]["id"], "api_key": SECRETS[1], "zz": SECRETS[2]},
    )
    assert (
        "data.csv?id=y&amp;api_key=~&amp;zz=~"
        in (tmp_path / "results/small/report.html").read_text()
    )

    frames = DATA
    study.write_text(study.read_text().replace(SECRETS[2], "a-new-unnamed-one"))
    assert "New vintage 2012Q3" in Workspace.open(tmp_path, study).refresh("y").sentences()[0]
    assert leaks(tmp_path, done.stdout, done.stderr, invoke("log", "-d", tmp_path).stdout) == []


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((404, b""), "does not exist"),
        ((403, b""), "name it data.csv, and pass its folder as --data-dir"),
        ((500, b""), "in 4 attempts"),
        ((200, b"<html></html>"), "web page"),
        ((200, gzip.compress(b"period,x\n" * 99)[:-9]), "cut off"),
        ((200, b"nothing"), "no table"),
    ],
)
def test_a_failure_names_its_cause_and_no_secret(
    server, waits, tmp_path, monkeypatch, reply, message
):
    server.answer = lambda path, query: reply
    done = invoke("update", study_at(server, tmp_path, monkeypatch), "-d", tmp_path)
    assert (done.exit_code > 0, message in done.stderr) == (True, True)
    assert leaks(tmp_path, done.stderr) == []


def test_a_mistake_in_the_study_shows_no_secret(server, tmp_path, monkeypatch):
    study = study_at(server, tmp_path, monkeypatch)
    whole = study.read_text()
    for old, new in [
        ("http:", "htp:"),
        ("url: ", "url:\n    - "),
        ("source: url", "source: url\n    sheet: [a]"),
    ]:
        study.write_text(whole.replace(old, new))
        done = invoke("run", study, "-d", tmp_path)
        assert (done.exit_code, leaks(tmp_path, done.stderr)) == (2, [])
    study.write_text(whole)
    monkeypatch.delenv("MY_KEY")
    assert "needs the environment variable MY_KEY" in invoke("run", study, "-d", tmp_path).stderr


def test_a_folder_takes_the_place_of_the_network(server, tmp_path):
    DATA["y"].to_csv(tmp_path / "gdp.csv")
    url = f"http://127.0.0.1:{server.server_port}/get?id=7"
    study = {
        "series": {"y": {"source": "url", "url": url, "id": "gdp"}},
        "target": "y",
        "models": {"m": {}},
    }
    assert (len(rtdsm.run_study(study, data_dir=tmp_path).forecasts.tidy()), server.requests) == (
        61,
        [],
    )


def test_redacting_keeps_series_apart_and_is_done_once():
    urls = [
        f"https://u:p@host.example/a;jsessionid=1?flow={flow}&token=abc&bare#part" for flow in "AB"
    ]
    first, second = map(redacted, urls)
    assert (first != second, redacted(first)) == (True, first)
    assert not any(word in first for word in ("u:p", "abc", "bare", "part", "jsession"))
