"""Know a command's own output by its content, where no manifest lists it, as in version 0.1.0.

An edit is seen if it changes the file's layout, such as a variable added to model.mat or a note
after the page. A number changed in place cannot be seen without a manifest.
"""

import json
import re
import struct
import zipfile
from pathlib import Path

_LARGEST = 2**28
_TITLES = {"sysid": b"Model of ", "reproduce": b"Reproduction of Ricco and Teixeira"}
_HEADERS = {
    "runs.csv": rb".*\brun,estimator,.*,solver_used",
    "summary.csv": rb".*\bestimator,runs,failed,unstable_share,.*_ratio_high",
}
_MODEL_VARIABLES = (
    b"Ts A B C D x0 u0 y0 poles u_names y_names u_units y_units format_name format_version"
)


def is_output(program: str, path: Path) -> bool:
    if path.stat().st_size > _LARGEST:
        return False
    try:
        return bool(_is_output(program, path, path.read_bytes()))
    except (ValueError, LookupError, TypeError, RecursionError, struct.error, zipfile.BadZipFile):
        return False


def _is_output(program: str, path: Path, data: bytes) -> object:
    text = data.replace(b"\r\n", b"\n")
    match path.suffix:
        case ".json":
            content = json.loads(text)
            return (
                content["format"] == f"lmi-sysid/{path.stem}"
                # Later models that are not listed come from the user's own call of save_model.
                and (path.stem != "model" or content["version"] == 1)
                and text.decode() == json.dumps(content, indent=1, ensure_ascii=False) + "\n"
            )
        case ".mat":
            by_scipy = data.startswith(b"MATLAB 5.0 MAT-file Platform: ")
            return (
                by_scipy
                and b"lmi-sysid/model" in data
                and _variables(data) == _MODEL_VARIABLES.split()
            )
        case ".npz":
            with zipfile.ZipFile(path) as archive:
                return "lmi-sysid/runs".encode("utf-32-le") in archive.read("header.npy")
        case ".html":
            start = b'initial-scale=1">\n<title>' + _TITLES[program]
            parts = (start, b"</h1>\n<nav>", b'src="data:image/png;base64,')
            ends = text.endswith(b">\n</main>\n</body>\n</html>\n")
            return text.startswith(b"<!DOCTYPE") and ends and all(part in text for part in parts)
        case ".md":
            return b"\n\nWritten by the command reproduce. " in text[:300]
        case ".csv":
            return re.fullmatch(_HEADERS[path.name], text[:5000].partition(b"\n")[0])
        case ".png":  # 240 dots to the inch, and no word of the software that drew it.
            return data[37:50] == b"pHYs" + struct.pack(">IIB", 9449, 9449, 1) and (
                data[58:62] == b"IDAT" and data[-8:-4] == b"IEND"
            )
        case ".pdf":
            undated = b"/CreationDate" not in data and data.count(b"%%EOF") == 1
            return undated and b"/Producer (Matplotlib pdf backend" in data
    return False


def _variables(data: bytes) -> list[bytes]:
    """The names in an uncompressed MAT file of matrices."""
    names, at = [], 128
    while at < len(data):
        kind, size = struct.unpack_from("<II", data, at)
        if kind != 14:
            return []
        _, short, length = struct.unpack_from("<HHI", data, at + 40)
        start = at + (44 if short else 48)
        names.append(data[start : start + (short or length)])
        at += 8 + size
    return names
