//! What the name of a request or a macro says about it.

/// Whether the reader has a macro of this name, which a page may ask for, rename or append to.
pub(super) fn is_macro(name: &str) -> bool {
    const MACROS: &str = "TH SH SS PP LP P TP TQ IP HP RS RE B I SB SM BI BR IB IR RB RI EX EE UR UE \
                          MT ME MR SY YS OP TS TE PD";
    MACROS.split(' ').any(|known| known == name)
}

/// Whether the request only tunes the look of a page, so that no text depends on it.
#[rustfmt::skip]
pub(super) fn only_tunes(name: &str) -> bool {
    matches!(
        name,
        // Adjusting and hyphenation.
        "ad" | "na" | "nh" | "hy" | "hw" | "hc" | "hla" | "hlm" | "hym" | "hys" | "hpf" | "hpfa"
        | "hcode" | "shc" | "cflags" | "ss"
        // Type and colour.
        | "ps" | "vs" | "pvs" | "ls" | "cs" | "bd" | "fam" | "fp" | "ftr" | "fzoom" | "lg" | "kern"
        | "tkf" | "special" | "fspecial" | "sty" | "ul" | "cu" | "uf" | "color" | "defcolor"
        | "gcolor" | "fcolor" | "char" | "fchar" | "schar" | "fschar" | "rchar" | "LINKSTYLE"
        // The page, its margins and its traps.
        | "ne" | "ll" | "lt" | "pl" | "po" | "pn" | "pc" | "wh" | "ch" | "em" | "mk" | "rt" | "sv"
        | "os" | "rs" | "vpt" | "ev" | "evc" | "mc" | "nm" | "nn" | "tc" | "lc" | "linetabs"
        | "UC" | "AT" | "PU"
        // Messages, index entries and the formatter itself. A macro that is missing for want of
        // `.mso` gets its own warning.
        | "tm" | "tm1" | "tmc" | "warn" | "warnscale" | "spreadwarn" | "lf" | "fl" | "cp" | "mso"
        | "msoquiet" | "device" | "output" | "IX" | "iX"
    )
}
