import resource

from coorte.report import vega


def test_the_bundle_is_kept_and_made_again_if_its_copy_is_damaged(monkeypatch, tmp_path):
    bundles = iter(["first", "second", "third"])
    monkeypatch.setattr(vega, "_bundled", lambda: next(bundles))
    monkeypatch.setattr(vega, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    assert [vega.vega_script(), vega.vega_script()] == ["first", "first"]
    (copy,) = (tmp_path / "cache").iterdir()
    copy.write_bytes(copy.read_bytes()[:-3])
    assert vega.vega_script() == "second"
    monkeypatch.setattr(vega, "user_cache_path", lambda *_, **__: copy / "no folder")
    assert vega.vega_script() == "third"


def test_a_cache_without_room_does_not_stop_a_report(monkeypatch, tmp_path):
    monkeypatch.setattr(vega, "_bundled", lambda: "script")
    monkeypatch.setattr(vega, "user_cache_path", lambda *_, **__: tmp_path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1, limits[1]))
    try:
        script = vega.vega_script()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert script == "script"
    assert not list(tmp_path.iterdir())
