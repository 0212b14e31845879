"""A package that no index has, as a protocol's own dependency."""

from pathlib import Path
from zipfile import ZipFile

from tests.runs import write


def wheel(folder="vendor"):
    """The package `lab-tools`, whose module is `labkit`."""
    file = Path(folder, "lab_tools-1.0-py3-none-any.whl")
    file.parent.mkdir(parents=True, exist_ok=True)
    about = "lab_tools-1.0.dist-info"
    contents = {
        "labkit.py": "PAUSE = 3\n",
        f"{about}/METADATA": "Metadata-Version: 2.1\nName: lab-tools\nVersion: 1.0\n",
        f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
        f"{about}/RECORD": "",
    }
    with ZipFile(file, "w") as archive:
        for name, text in contents.items():
            archive.writestr(name, text)
    return file


def needing_it():
    """A protocol, and its requirements file."""
    code = """
        import labkit

        async def mine(node):
            for _ in range(6):
                await node.listen(node.random.randrange(labkit.PAUSE))
                await node.send(list(node.rumors)[-1:])
    """
    return f"{write('mine.py', code)}:mine", write("needs.txt", f"{wheel()}\n")
