from peergrade.web.template_loader import without_layout


def test_a_wrapped_sentence_keeps_one_space_and_a_block_gains_none():
    source = '<div class="typed{% if n > 1 %} long{% endif %}">\n  {{ text }} and\n  <b>more</b>\n</div>'
    assert without_layout(source) == '<div class="typed{% if n > 1 %} long{% endif %}">{{ text }} and <b>more</b></div>'


def test_elements_whose_white_space_shows_are_left_alone():
    kept = "<pre>one\n  two</pre> <textarea>\n  three\n</textarea>"
    assert without_layout(f"<p>\n  before\n</p>\n{kept}") == f"<p>before</p> {kept}"
