//! Any document, in any style, is scanned, compiled and run without a panic.

#![no_main]

use std::time::Duration;

use iperl::{Engine, Input, Limits};

const STYLES: [&str; 12] = [
    "auto",
    "bang",
    "control",
    "cpp",
    "etlua",
    "m4",
    "man",
    "pod",
    "pod-strip",
    "spvm",
    "text",
    "xml",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, document @ ..] = bytes else {
        return;
    };
    let mut limits = Limits::safe();
    (limits.timeout, limits.max_memory) = (Some(Duration::from_millis(50)), Some(16 << 20));
    let mut engine = Engine::with_limits(limits).unwrap();
    engine
        .set_style(STYLES[usize::from(choice >> 2) % STYLES.len()])
        .unwrap();
    engine.set_comment_level(choice & 3).unwrap();
    if let Err(error) = engine.render(&Input::text(document), std::io::sink()) {
        assert!(!error.report(false).is_empty());
    }
});
