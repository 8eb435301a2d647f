import random

import pytest

from app.lessons.library import read_lesson
from app.text_files import UnreadableText, decode_text

LESSON = "# {0}\n\n## 1\nView: http://localhost:5006/?v=1&model=ricker&r=1.5&x_range=0:4\n\n{1}\n"


@pytest.mark.parametrize(
    ("encoding", "title", "question"),
    [
        ("cp1251", "Рост популяции", "Что произойдёт с численностью рыбы, если увеличить скорость роста?"),
        ("koi8-r", "Рост популяции", "Что произойдёт с численностью рыбы, если увеличить скорость роста?"),
        ("gbk", "种群增长", "如果提高增长率，鱼的数量会发生什么变化？"),
        ("cp949", "개체군 성장", "성장률을 높이면 물고기의 수는 어떻게 될까요?"),
        ("cp932", "個体群の成長", "成長率を上げると魚の数はどうなるでしょうか。"),
        ("cp950", "族群成長", "如果提高成長率，魚的數量會發生什麼變化？"),
        ("cp1253", "Αύξηση πληθυσμού", "Τι θα συμβεί στον αριθμό των ψαριών αν αυξηθεί ο ρυθμός;"),
        ("cp1255", "גידול אוכלוסייה", "מה יקרה למספר הדגים אם נגדיל את קצב הגידול"),
        ("cp1250", "Wzrost liczebności", "Co się stanie z liczbą ryb, jeśli zwiększymy tempo połowów?"),
        ("cp1254", "Nüfus artışı", "Büyüme hızını artırırsak balık sayısı nasıl değişir?"),
    ],
)
def test_a_lesson_in_a_national_code_page_is_read_rightly(tmp_path, encoding, title, question):
    (path := tmp_path / "lesson.md").write_text(LESSON.format(title, question), encoding, newline="\r\n")
    lesson = read_lesson(path)
    assert (lesson.title, lesson.steps[0].setting) == (title, f"<p>{question}</p>\n")


def test_western_text_stays_windows_1252_however_little_there_is():
    phrases = [
        *("José", "fjørd", "“healthy” – €", "5 °C, 3 µm ±½", "Größe der Bevölkerung", "«\xa0Été\xa0»…"),
        *("À l'été, la forêt déjà âgée", "População e ação", "¿Qué pasará el año próximo?", "Þýðing í sjó"),
        *("it’s 3 × 4 m²", "Häävi määrä"),
    ]
    chosen = random.Random(1)
    for words in [*phrases, *(" ".join(chosen.sample(phrases, 3)) for _ in range(100))]:
        text = LESSON.format("Fish", words)
        assert decode_text(text.encode("cp1252")) == text


def test_a_table_of_numbers_is_read_by_its_heading():
    text = "год;численность\n" + "".join(f"{1900 + year};{year * 37}\n" for year in range(120))
    assert decode_text(text.encode("cp1251")) == text


def test_too_little_of_another_alphabet_is_refused_with_its_line():
    with pytest.raises(UnreadableText, match=r"line 6: this is in an old encoding.*UTF-8"):
        decode_text(LESSON.format("Chaos", "혼돈").encode("cp949"))
