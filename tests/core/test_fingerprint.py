from kforest.fingerprint import source_digest


def digest_with(folder, **files):
    folder.mkdir()
    sources = {"main": "import near", "near": "from far import x", "far": "x = 1", "other": ""}
    for name, source in (sources | files).items():
        (folder / f"{name}.py").write_text(source)
    return source_digest(folder / "main.py")


def test_follows_imports_and_nothing_else(tmp_path):
    original = digest_with(tmp_path / "original")
    assert digest_with(tmp_path / "unrelated", other="y = 2") == original
    assert digest_with(tmp_path / "changed", far="x = 2") != original
