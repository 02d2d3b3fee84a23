import runpy
import shutil
import subprocess
import sys

from conftest import ROOT


def test_the_flask_page_is_served_and_reloaded(tmp_path):
    site = shutil.copytree(ROOT / "examples" / "flask", tmp_path / "site")
    client = runpy.run_path(str(site / "app.py"))["app"].test_client()
    page = client.get("/?q=gull").text
    assert "<title>Harbour</title>" in page and "<p>2 found</p>" in page
    assert "<li>Gull &amp; Tern: 9.4 m</li>" in page
    assert 'value="&quot;&gt;"' in client.get("/?q=%22%3E").text
    (site / "templates" / "head.inc").write_text("<title>Edited</title>")
    assert "Edited" in client.get("/").text


def test_the_bot_answers_and_remembers(tmp_path):
    def answers(*lines):
        bot = [sys.executable, ROOT / "examples" / "bot" / "bot.py"]
        options = {"cwd": tmp_path, "text": True, "capture_output": True, "check": True}
        return subprocess.run(bot, input="\n".join(lines), **options).stdout.splitlines()

    first = ["ann hello", "ann !wins", "ann !wins cy", "ann .echo $(ldb-add yak 'A beast.')"]
    assert answers(*first, "ann !cmd brag => .echo $nick won $(!wins)")[:3] == [
        "3",
        "error: cy has not played",
        "1",
    ]
    assert answers("bob !brag", "bob ??yak") == ["bob won 1", "yak[1/1]: A beast."]
