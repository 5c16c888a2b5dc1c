# consolectl's completion for bash. It needs bash-completion.

# @TABLE@

# A name may hold anything, so none goes through compgen -W, which would expand it.
_consolectl_add() {
    [[ $1 != "$typed"* ]] || printf -v "COMPREPLY[${#COMPREPLY[@]}]" %s%q "$kept" "$1"
}

_consolectl_do() {
    local step=$1 line
    shift
    case $step in
    words) while (($#)); do _consolectl_add "$1"; shift 2; done ;;
    listing)
        while IFS= read -r line; do
            [[ $line == 'NAME  '* ]] || _consolectl_add "${line%%  *}"
        done < <(consolectl --no-ask-password "$@" 2>/dev/null </dev/null) ;;
    # With files among them, readline would quote the names a second time.
    files) [[ ${COMPREPLY[*]} == *\\* ]] || _filedir ;;
    after_comma) kept=${typed%"${typed##*,}"} typed=${typed##*,} ;;
    esac
}

_consolectl_steps_of_operand() {
    _consolectl_steps "$name:$position" "$1" || _consolectl_steps "$name:more" "$1"
}

_consolectl_steps_of_value() {
    _consolectl_steps "$name:$1" "$2" || _consolectl_steps "any:$1" "$2"
}

_consolectl() {
    local cur prev words cword
    _init_completion -n =: || return
    local name='' position=0 flag='' options_end='' index word typed kept=''
    for ((index = 1; index <= cword; index++)); do
        word=${words[index]}
        if [[ $flag ]]; then
            ((index == cword)) || flag=''
        elif [[ $word == -* && ! $options_end ]]; then
            ((index < cword)) || break
            [[ $word != -- ]] || options_end=yes
            [[ $word == - ]] || ! _consolectl_steps_of_value "$word" : || flag=$word
        elif [[ $(_consolectl_steps_of_operand echo) == commands ]]; then
            COMP_WORDS=("${words[@]}") COMP_CWORD=$cword
            _command_offset "$index"
            return
        elif ((index == cword)); then
            break
        elif _consolectl_steps "$name:" :; then
            name+=${name:+ }$word
        else
            ((++position))
        fi
    done
    if [[ ! $flag && ! $options_end && $cur == --*=* ]]; then
        flag=${cur%%=*} cur=${cur#*=}
    fi
    typed=${cur#[\"\']} typed=${typed//\\/}
    if [[ $flag ]]; then
        _consolectl_steps_of_value "$flag" _consolectl_do
    elif [[ $cur == -* && ! $options_end ]]; then
        _consolectl_steps "$name:-" _consolectl_do
        _consolectl_steps any:- _consolectl_do
    else
        _consolectl_steps "$name:" _consolectl_do || _consolectl_steps_of_operand _consolectl_do
    fi
    return 0
}

complete -F _consolectl consolectl
