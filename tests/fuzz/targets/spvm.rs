//! Any source is tokenized or refused without a panic, and each token is the text at its span.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match iperl::spvm::tokens("input", bytes) {
        Ok(tokens) => assert!(
            tokens
                .iter()
                .all(|token| token.text().as_bytes() == &bytes[token.span()])
        ),
        Err(error) => assert!(!error.report(false).is_empty()),
    }
});
