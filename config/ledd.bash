# Bash completion for ledd.

_ledd_offer() {
    # Not compgen -W: it would expand a tag such as $(...).
    local word
    while IFS= read -r word; do
        [[ $word == "$current"* ]] && printf -v word %q "$word" && COMPREPLY+=("$word")
    done
}

_ledd() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local ledd=${COMP_WORDS[0]} command=${COMP_WORDS[1]} bus=() position=0 kind= i
    COMPREPLY=()
    for ((i = 2; i < COMP_CWORD; i++)); do
        case ${COMP_WORDS[i]} in
            --) return ;;
            --session) bus=(--session) ;;
            --wait | --json | --simulate | --restart | --check | --verbose) ;;
            -*) ((i++)) ;;
            *) ((++position)) ;;
        esac
    done
    if ((COMP_CWORD == 1)); then
        kind=commands
    elif [[ $previous == --color || $previous == --from-color ]]; then
        kind=colors
    elif [[ $previous == --curve ]]; then
        kind=curves
    elif ((i > COMP_CWORD)); then
        return # another option's value
    elif [[ $current == -* ]]; then
        _ledd_offer < <("$ledd" "$command" --help 2>/dev/null | grep -oE -- '^  (-., )?--[a-z-]+' |
            grep -oE -- '--.*')
        return
    else
        case $command:$position in
            set:0 | on:0 | off:0 | toggle:0 | release:0 | unsilence:0 | play:0 | stop:0 | identify:0) kind=targets ;;
            set:1) kind=colors ;;
            play:1 | preview:0) kind=patterns ;;
            stop:1) kind=tags ;;
            state:0) kind=states ;;
            state:1) _ledd_offer < <(printf '%s\n' on off); return ;;
            *) return ;;
        esac
    fi
    _ledd_offer < <("$ledd" names "${bus[@]}" "$kind" 2>/dev/null)
}

complete -o default -F _ledd ledd
