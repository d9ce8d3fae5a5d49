import gettext
import shutil

import pytest

from config import catalogs
from scripts import translations


def test_every_message_has_a_japanese_translation_with_the_same_placeholders():
    assert any(translations.messages_by_app(translations.ROOT).values())
    problems = translations.problems(translations.ROOT)
    assert not problems, "Run scripts/messages.\n" + "\n".join(problems)


class Project:
    def __init__(self, root):
        self.root = root
        shutil.copy(translations.ROOT / "pyproject.toml", root)

    def write(self, name, text):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def update(self, *apps, fill=None):
        options = ["--fill", str(self.write("fill.tsv", fill))] if fill else []
        translations.main([*apps, *options], root=self.root)

    def catalog(self, app):
        return translations.catalog_path(self.root, app)

    def compiled(self, app):
        assert self.root / "locale" / app in catalogs.locale_paths(self.root / "locale")
        with self.catalog(app).with_suffix(".mo").open("rb") as file:
            return gettext.GNUTranslations(file)


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    project.write("common/views.py", '_("Save")')
    project.write("billing/views.py", 'gettext_lazy("Save")\n_("Issue %(number)s")')
    return project


def test_messages_are_found_in_code_and_templates_and_belong_to_the_lowest_app(project, capsys):
    project.write("billing/models.py", 'pgettext_lazy("verb", "Run")\nngettext("%d bill", "%d bills", n)')
    project.write("templates/base.html", '  <p>{% translate "Home" %}\n <b>{% translate "8% tax" %}')
    project.write("templates/documents/invoice.html", '{% translate "Never" %}')
    project.write(
        "templates/billing/run.html",
        '{% button _("Don\'t") %}\n{% blocktranslate trimmed %}\n  Due\n  {{ day }}\n{% endblocktranslate %}',
    )
    project.update("common")
    assert capsys.readouterr().out.splitlines() == ["8%% tax", "Home", "Save"]
    project.update("billing")
    printed = capsys.readouterr().out.splitlines()
    assert printed == ["%d bill", "Don't", "Due %(day)s", "Issue %(number)s", "verb|Run"]


def test_filled_translations_are_compiled_and_compiled_again_when_they_change(project):
    project.write("billing/models.py", 'pgettext("verb", "Run")\nngettext("One bill", "%(n)d bills", n)')
    project.update(fill="Save\t保存\nIssue %(number)s\t%(number)sを発行\nverb|Run\t実行\nOne bill\t%(n)d件\n")
    assert translations.problems(project.root) == []
    assert project.compiled("billing").pgettext("verb", "Run") == "実行"
    assert project.compiled("billing").ngettext("One bill", "%(n)d bills", 3) == "%(n)d件"
    project.update("common", fill="Save\t登録\n")
    assert project.compiled("common").gettext("Save") == "登録"


def test_a_translation_follows_its_message_to_another_app_and_goes_when_the_message_goes(project):
    project.update(fill="Save\t保存\nIssue %(number)s\t%(number)sを発行\n")
    project.write("common/views.py", "")
    project.write("billing/views.py", '_("Save")')
    for app in ("common", "billing", "common"):
        project.update(app)
    assert project.compiled("billing").gettext("Save") == "保存"
    assert "Save" not in project.catalog("common").read_text()
    assert "Issue" not in project.catalog("billing").read_text()


@pytest.mark.parametrize(
    ("entry", "problem"),
    [
        ("", "not translated"),
        ('msgid "Issue %(number)s"\nmsgstr ""', "not translated"),
        ('#, fuzzy\nmsgid "Issue %(number)s"\nmsgstr "%(number)sを発行"', "not translated"),
        ('msgid "Issue %(number)s"\nmsgstr "%(name)sを発行"', "placeholders differ"),
        ('msgid "Issue %(number)s"\nmsgstr "%(number)sを100%発行"', "placeholders differ"),
    ],
)
def test_a_missing_or_broken_translation_is_reported(project, entry, problem):
    project.update(fill="Save\t保存\n")
    project.catalog("billing").write_text(translations.HEADER + entry, encoding="utf-8")
    assert translations.problems(project.root) == [f"billing: {problem}: Issue %(number)s"]


def test_a_fill_file_with_a_wrong_placeholder_changes_nothing(project, capsys):
    with pytest.raises(SystemExit):
        project.update(fill="Save\t保存\nIssue %(number)s\t発行\n")
    assert "line 2" in capsys.readouterr().err
    assert not project.catalog("common").exists()
