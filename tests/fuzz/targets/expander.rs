//! Any text is expanded with any macro bodies without a panic. NUL parts the bodies and the text.

#![no_main]

use iperl::{Engine, Input, Limits};

const SETUPS: [&str; 8] = [
    "set_style('bang')",
    "set_style('m4')",
    "set_style('m4') include_string('changequote(\"<<\", \">>\")changecom(\"/*\", \"*/\")')",
    "set_style('xml')",
    "set_style('spvm')",
    "set_style('text') iperl.macro_start = '' iperl.macro_name_end = ''",
    "set_style('text') iperl.macro_start = '(.?)@*' iperl.macro_start_dollar1 = true iperl.macro_end = ';?'",
    "set_style('pod')",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, rest @ ..] = bytes else { return };
    let mut parts = rest.rsplitn(4, |&byte| byte == 0);
    // The padding puts the text across the end of the expander's first chunk.
    let padding = if choice & 0xF0 == 0xF0 {
        "x ".repeat(16_370)
    } else {
        String::new()
    };
    let text = [padding.as_bytes(), parts.next().unwrap_or_default()].concat();
    let mut setup = format!(
        "{} iperl.max_macro_expansions = 200 ",
        SETUPS[usize::from(choice & 7)]
    );
    for (name, body) in ["A", "é(a, b = a)", "AB"].iter().zip(parts) {
        setup += &format!(
            "define('{name}', '{}')",
            body.iter()
                .map(|byte| format!("\\{byte:03}"))
                .collect::<String>()
        );
    }
    let mut limits = Limits::safe();
    (limits.timeout, limits.max_memory) =
        (Some(std::time::Duration::from_millis(500)), Some(16 << 20));
    let mut engine = Engine::with_limits(limits).unwrap();
    if let Err(error) = engine
        .eval(setup, std::io::sink())
        .and_then(|()| engine.render(&Input::text(text), std::io::sink()))
    {
        assert!(!error.report(false).is_empty());
    }
});
