"""A whole configuration of each terminal."""

from tests.formats.palette.test_themes import HARBOUR, OTHER, windows_terminal

ALACRITTY = r"""
[general]
import = ["~/themes/old.yml", "harbour.toml", "local.toml"]
live_config_reload = true

[env]
TERM = "xterm-256color"

[window]
padding = { x = 6, y = 6 }
opacity = 0.95

[font]
normal = { family = "JetBrains Mono", style = "Regular" }
size = 11.5

[colors]
draw_bold_text_with_bright_colors = true
indexed_colors = [{ index = 16, color = "#ff9e64" }]
normal.red = "#010203"

[[keyboard.bindings]]
key = "Return"
mods = "Shift"
chars = "\u001b\r"
"""

OLD_ALACRITTY = """
import:
  - harbour.yml
font:
  normal: {family: Hack}
schemes:
  day: &day
    normal: {red: '#ffffff', green: '#ffffff'}
  night: &night
    primary: {background: '0x000000'}
    normal:
      <<: [{red: '#010203'}, {red: '#ffffff', green: '#ffffff'}]
      green: '0x040506'
colors: *night
key_bindings:
  - { key: V, mods: Control|Shift, action: Paste }
"""

KITTY = """
# vim:fileencoding=utf-8:foldmethod=marker
font_family      family="Fira Code"
font_size        11.0
window_padding_width 4 8
color3 #ffffff
#include unused.conf

# BEGIN_KITTY_THEME
include current-theme.conf
# END_KITTY_THEME
globinclude kitty.d/**/*.conf
include ${KITTY_OS}.conf
include $HOME/local.conf
geninclude colours.py

map ctrl+shift+t new_tab_with_cwd
map f1 set_colors --all color1=#ffffff
symbol_map U+E0A0-U+E0A3 Symbols Nerd Font
"""

GHOSTTY = """
font-family = "Iosevka Term"
font-size = 12
config-file = first
config-file = ?absent
config-file = "second"
palette = 1=#ffffff
palette = 0x2 = #ffffff
theme = light:Paper, dark:Harbour Night
keybind = ctrl+shift+r=reload_config
keybind = shift+enter=text:\\x1b\\r
"""

FOOT = """
# -*- conf -*-
include=~/themes/other
include=~/themes/harbour
font=Hack:size=10, Noto Color Emoji:size=9
pad=4x4 center

[scrollback]
lines=5000

[colors]
alpha=0.9
regular1=010203  # red
2=040506

[key-bindings]
pipe-visible=[sh -c "xurls | fuzzel"] Control+Print

[text-bindings]
\\x1b[A = Mod4+k
"""

KONSOLE = """
[Appearance]
Font=Hack,11,-1,5,50,0,0,0,0,0

[General]
Command=/bin/zsh
Name=Work
Parent=Base.profile

[Scrolling]
HistoryMode=2
"""

WEZTERM = """
local wezterm = require 'wezterm'
local config = wezterm.config_builder()
-- config.color_scheme = 'Batman'
config.color_scheme = 'Tokyo Night Storm'
config.font = wezterm.font 'JetBrains Mono'
config.colors = { cursor_bg = '#52ad70' }
return config
"""

WINDOWS_TERMINAL = """{
    "$schema": "https://aka.ms/terminal-profiles-schema",
    "defaultProfile": "{2}",
    "actions": [{"command": {"action": "setColorScheme", "colorScheme": "Other"}, "keys": "f1"}],
    "profiles": {
        "defaults": {"colorScheme": "Other", "font": {"face": "Cascadia Code"}},
        "list": [
            {"guid": "{1}", "name": "PowerShell", "colorScheme": "Campbell"},
            {"guid": "{2}", "name": "Debian", "colorScheme": "Harbour"}, // WSL
        ]
    },
    "schemes": [SCHEMES]
}""".replace("SCHEMES", f"{windows_terminal(OTHER, 'Other')}, {windows_terminal(HARBOUR)}")

X_RESOURCES = """
! Fonts
Xft.dpi: 120
#define FONT(size) xft:Hack:size=size
#define alarm #010203
URxvt.font: FONT(11)
URxvt.keysym.C-Up: font-size:increase
#include ".Xresources.d/harbour"
*.color1: alarm
*.color2: rgb:04/05/06
"""
