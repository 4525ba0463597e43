import argparse
import importlib

import pytest

from baotin_study.cli import VERBS


@pytest.mark.parametrize("verb", VERBS)
def test_every_option_is_explained(verb):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"baotin_study.commands.{verb}").add_arguments(parser)
    assert [action.dest for action in parser._actions if not action.help] == []
    assert "--json" in parser.format_help() and "--plot" in parser.format_help()
