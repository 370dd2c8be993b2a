//! Any man page is read and written without a panic, at any width.

#![no_main]

use iperl::doc::{Format, Options, render};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(parsed) = iperl::man::parse("input", bytes) else {
        return;
    };
    assert!(
        parsed
            .warnings
            .iter()
            .all(|warning| !warning.report(false).is_empty())
    );
    let mut options = Options::default();
    options.width = Some(bytes.len() % 100);
    let [page, ..] = [Format::Man, Format::Text, Format::Html, Format::Markdown]
        .map(|format| render(&parsed.document, format, &options));
    assert!(page.is_ascii());
});
