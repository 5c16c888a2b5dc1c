import pytest

from consoled.formats.keymap.keysyms import kernel_accepts
from consoled.formats.keymap.spelling import keysym_name, keysym_value
from consoled.model.errors import InvalidArgs

ACTIONS = {
    "Delete": 0x007F,
    "F21": 0x011E,
    "PageDown": 0x0119,
    "Backtab": 0x01FF,
    "Spawn_Console": 0x0212,
    "KP_MinPlus": 0x0311,
    "dead_caron": 0x0402,
    "dead_kcaron": 0x040B,
    "dead_greek": 0x041A,
    "Console_63": 0x053E,
    "Uncaps_Shift": 0x0708,
    "Meta_Control_h": 0x0808,
    "Hex_F": 0x0919,
    "CtrlR_Lock": 0x0A07,
    "SCtrl": 0x0C02,
    "Brl_dot10": 0x0E0A,
    "Csi_PgDn": 0x0F06,
    "Csi_F6": 0x0F11,
    "Csi_F20": 0x0F22,
    "0xe4": 0x00E4,
}

CHARACTERS = {
    "Ostroke": "Ø",
    "Odoubleacute": "Ő",
    "Iabovedot": "İ",
    "uring": "ů",
    "Ksi": "Ξ",
    "Greek_LAMBDA": "Λ",
    "Greek_mu": "μ",
    "mu": "µ",
    "upsilondiaeresisaccent": "ΰ",
    "Greek_iotaaccentdieresis": "ΐ",
    "cyrillic_small_letter_short_ii": "й",
    "serbocroatian_cyrillic_capital_letter_chje": "Ћ",
    "finalkaf": "ך",
    "thai_maihanakat": "\u0e31",
    "ethiopic_syllable_hu": "ሁ",
    "box_drawings_light_vertical": "│",
    "U+20ac": "€",
}


@pytest.mark.parametrize(("name", "keysym"), ACTIONS.items())
def test_actions(name, keysym):
    assert keysym_value(name) == keysym


@pytest.mark.parametrize(("name", "character"), CHARACTERS.items())
def test_characters(name, character):
    assert chr(keysym_value(name) ^ 0xF000) == character


def test_every_keysym_comes_back_from_its_name():
    keysyms = list(filter(kernel_accepts, range(0x10000)))
    assert [keysym_value(keysym_name(keysym)) for keysym in keysyms] == keysyms


@pytest.mark.parametrize("name", ["", "+", "Escpe", "Meta_F1", "0x027f", "0x10000", "U+F000", "²"])
def test_what_no_key_can_have_is_refused(name):
    with pytest.raises(InvalidArgs) as caught:
        keysym_value(name)
    assert type(caught.value) is InvalidArgs
