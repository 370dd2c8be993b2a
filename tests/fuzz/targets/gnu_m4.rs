//! Any text is run as m4 without a panic or a hang. The first byte chooses what stands around it.

#![no_main]

use iperl::{Engine, Input, Limits};

/// `LONG` is long enough for `$@` to be passed on by reference.
const FRAMES: [(&str, &str); 8] = [
    ("", ""),
    ("changequote([,])", ""),
    ("changequote(<<,>>)changecom(/*,*/)", ""),
    ("define(`f',`", "')f(LONG,b,LONG,`c,d')"),
    ("changequote(<<,>>)define(<<f>>,<<", ">>)f(LONG,b,LONG)"),
    ("changequote(<<,>>)patsubst(<<aab é\nba_b>>,<<", ">>,\\1)"),
    ("format(`", "',-1,1.5,0x1p-1070,a,300)"),
    ("eval(`", "')"),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, text @ ..] = bytes else { return };
    let (before, after) = FRAMES[usize::from(choice & 7)];
    let setup = "define(`LONG',format(`%300s',a))debugfile()";
    let document = [setup.as_bytes(), before.as_bytes(), text, after.as_bytes()].concat();
    let mut limits = Limits::safe();
    (limits.timeout, limits.max_memory) =
        (Some(std::time::Duration::from_millis(500)), Some(16 << 20));
    let mut engine = Engine::with_limits(limits).unwrap();
    engine.on_warning(|warning| assert!(!warning.report_as_warning(false).is_empty()));
    engine.set_style("gnu-m4").unwrap();
    if let Err(error) = engine
        .eval("iperl.max_macro_expansions = 2000", std::io::sink())
        .and_then(|()| engine.render(&Input::text(document), std::io::sink()))
    {
        assert!(!error.report(false).is_empty());
    }
});
