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
