#compdef consolectl

# @TABLE@

_consolectl_do() {
    local step=$1 word description expl
    local -a found
    shift
    # What compset does ends with the function that calls it.
    [[ -z $is_list ]] || compset -P '*,'
    case $step in
    words)
        for word description in "$@"; do
            found+=("${word//:/\\:}${description:+:$description}")
        done
        _describe -t words word found ;;
    listing)
        found=(${(f)"$(command consolectl --no-ask-password "$@" 2>/dev/null </dev/null)"})
        found=(${${found:#NAME  *}%%  *})
        _wanted names expl name compadd -a found ;;
    files) _files ;;
    after_comma) is_list=yes ;;
    esac
}

_consolectl_steps_of_operand() {
    _consolectl_steps "${name}:$position" $1 || _consolectl_steps "${name}:more" $1
}

_consolectl_steps_of_value() {
    _consolectl_steps "${name}:$1" $2 || _consolectl_steps "any:$1" $2
}

_consolectl() {
    local name='' position=0 flag='' options_end='' is_list='' index word
    local before=$compstate[nmatches]
    for ((index = 2; index <= CURRENT; index++)); do
        word=$words[index]
        if [[ -n $flag ]]; then
            ((index == CURRENT)) || flag=''
        elif [[ $word == -* && -z $options_end ]]; then
            ((index < CURRENT)) || break
            [[ $word != -- ]] || options_end=yes
            [[ $word == - ]] || ! _consolectl_steps_of_value $word : || flag=$word
        elif [[ $(_consolectl_steps_of_operand echo) == commands ]]; then
            shift $((index - 1)) words
            ((CURRENT -= index - 1))
            _normal
            return
        elif ((index == CURRENT)); then
            break
        elif _consolectl_steps "${name}:" :; then
            name+=${name:+ }$word
        else
            ((++position))
        fi
    done
    if [[ -z $flag && -z $options_end && $PREFIX == --*=* ]]; then
        flag=${PREFIX%%=*}
        compset -P 1 '*='
    fi
    if [[ -n $flag ]]; then
        _consolectl_steps_of_value $flag _consolectl_do
    elif [[ $PREFIX == -* && -z $options_end ]]; then
        _consolectl_steps "${name}:-" _consolectl_do
        _consolectl_steps any:- _consolectl_do
    else
        _consolectl_steps "${name}:" _consolectl_do || _consolectl_steps_of_operand _consolectl_do
    fi
    ((compstate[nmatches] > before))
}

_consolectl "$@"
