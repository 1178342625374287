import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def clock():
    """The demo is another process, so it goes by the real date."""


@pytest.fixture
def demo(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "manage.py", "demo", "--port", str(port)]
    environment = os.environ | {"STANDPIPE_HOME": str(tmp_path / "home")}
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            password = next(line.split()[-1] for line in server.stdout if "password for everyone" in line)
            yield {"SERVER": f"http://127.0.0.1:{port}", "PASSWORD": password}
        finally:
            server.kill()


@pytest.mark.skipif(not all(map(shutil.which, ["bash", "curl", "jq"])), reason="needs bash, curl and jq")
def test_the_manuals_day_works_against_the_demo(demo, tmp_path):
    script = "\n".join(re.findall(r"```bash\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL))
    run = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=tmp_path, env=os.environ | demo, capture_output=True, text=True
    )
    assert (run.returncode, run.stderr) == (0, "")
    story = [
        r'"likely": "\d+"',
        r'\["M001001","I001001"\]',
        r'"read_again":true',
        r'"content_type":"image/jpeg"',
        r'{"recorded":(\d\d),"refused":1,"last":"There is no meter M9."}\n{"recorded":\1,"refused":1}',
        r'{"type":"exchange","status":"started"}\n{"status":"completed","meter":"N5001"}',
        r'"mine":true}\n({"status":"completed","restore_water":false}|Do not disconnect)',
        r'{"type":"leak_check","status":"not_done"}',
        r'"type":"exchange","status":"completed".*\n204\n',
    ]
    assert [step for step in story if not re.search(step, run.stdout)] == [], run.stdout
