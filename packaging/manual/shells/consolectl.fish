# consolectl's completion for fish.

# @TABLE@

function _consolectl_do --argument-names step
    set -e argv[1]
    switch $step
        case words
            printf '%s\t%s\n' $argv | _consolectl_add
        case listing
            command consolectl --no-ask-password $argv 2>/dev/null </dev/null |
                string match -rv '^NAME  ' | string replace -r '  .*' '' | _consolectl_add
        case files
            __fish_complete_path "$_consolectl_typed" | _consolectl_add
        case after_comma
            set _consolectl_kept $_consolectl_kept(string replace -r '[^,]*$' '' -- $_consolectl_typed)
    end
end

function _consolectl_add
    while read -l line
        printf '%s%s\n' "$_consolectl_kept" $line
    end
end

function _consolectl_steps_of_operand --argument-names name position do
    _consolectl_steps "$name:$position" $do; or _consolectl_steps "$name:more" $do
end

function _consolectl_steps_of_value --argument-names name flag do
    _consolectl_steps "$name:$flag" $do; or _consolectl_steps "any:$flag" $do
end

function _consolectl_runs_command --argument-names name position
    contains -- commands (_consolectl_steps_of_operand "$name" $position echo)
end

function _consolectl
    set -l words (commandline -opc)[2..]
    set -g _consolectl_typed (commandline -ct)
    set -g _consolectl_kept ''
    set -l name ''
    set -l position 0
    set -l flag ''
    set -l options_end ''
    while set -q words[1]
        set -l word $words[1]
        if test -n "$flag"
            set flag ''
        else if test -z "$options_end"; and string match -qr -- '^-.' $word
            test "$word" = --; and set options_end yes
            _consolectl_steps_of_value "$name" $word true; and set flag $word
        else if _consolectl_runs_command "$name" $position
            complete -C (string join ' ' -- (string escape -- $words) "$_consolectl_typed")
            return
        else if _consolectl_steps "$name:" true
            set name (string trim -- "$name $word")
        else
            set position (math $position + 1)
        end
        set -e words[1]
    end
    if test -z "$flag$options_end"; and string match -q -- '--*=*' "$_consolectl_typed"
        string split -m1 = -- $_consolectl_typed | read -L flag _consolectl_typed
        set _consolectl_kept $flag=
    end
    if test -n "$flag"
        _consolectl_steps_of_value "$name" $flag _consolectl_do
    else if test -z "$options_end"; and string match -q -- '-*' "$_consolectl_typed"
        _consolectl_steps "$name:-" _consolectl_do
        _consolectl_steps any:- _consolectl_do
    else if _consolectl_runs_command "$name" $position
        __fish_complete_command
    else
        _consolectl_steps "$name:" _consolectl_do
        or _consolectl_steps_of_operand "$name" $position _consolectl_do
    end
end

complete -c consolectl -f -a '(_consolectl)'
