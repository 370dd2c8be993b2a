//! Which code page a file is in, when it is not in Unicode and does not say.
//!
//! `chardetng` makes the guess. On a few words it takes about one Western text in 20 for another
//! language, and it knows neither DOS nor Mac OS, so its guess is checked for those two faults.

use std::collections::BTreeSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252, WINDOWS_1254};

use super::format::load_with;
use crate::data::malformed;
use crate::{Error, Result};

/// How many bytes of the lines that are not ASCII the guess is made from.
const SAMPLE: usize = 64 << 10;
/// Another code page is believed if it changes this many bytes, of this many different values.
const EVIDENCE: (usize, usize) = (10, 3);

/// The small letters beyond ASCII of each Western language.
const ALPHABETS: [&str; 9] = [
    "àâæçèéêëîïôœùûüÿ",
    "äéößü",
    "áéíñóúüºª",
    "àáâãçéêíóôõúüºª",
    "àçèéìíïòóùúüºª",
    "åæéø",
    "åäéõöšüž",
    "áæðéíóöúýþ",
    "èéëïöü",
];
/// Signs that stand next to a word in Western text.
const PUNCTUATION: &str = "\u{A0}\u{AD}‘’‚“”„«»‹›–—…·•°®™©´¿¡€§×²µ";
/// How Windows-1252 shows letters of DOS and Mac OS. None of these follows a small letter,
const NEVER_AFTER_A_LETTER: &str = "‚ƒˆŠŽ˜Ÿ¤¨¯¸";
/// and none of these is inside a word.
const NEVER_IN_A_WORD: &str = "„†‡‰‹¢¡±³¶¹¾¿";

/// The text of `bytes`, with a warning unless it is surely Windows-1252.
pub(super) fn decode(bytes: &[u8]) -> Result<(String, Option<Error>)> {
    let western = WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let sample = sample(bytes);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let changed = changed_bytes(guess);
    let evidence = Vec::from_iter(sample.iter().filter(|byte| changed.contains(byte)));
    let kinds = BTreeSet::from_iter(&evidence).len();
    let misfit = first_misfit(&western);

    let first_change = bytes.iter().position(|byte| changed.contains(byte));
    let doubt = |message: String, at: usize, encoding: &str| {
        let option = load_with(&format!("encoding = \"{encoding}\""));
        malformed(message)
            .at(at..at + 1)
            .hint(format!("save it as UTF-8, or name its code page: {option}"))
    };
    let neither = "the file is in neither UTF-8 nor Windows-1252";
    let Some(at) = first_change else {
        return match misfit {
            Some(at) => Err(doubt(neither.into(), at, "NAME")),
            None => Ok((western.into_owned(), None)),
        };
    };
    let name = guess.name().to_ascii_lowercase();
    let words = WINDOWS_1252.decode_without_bom_handling(&sample).0;
    let words = foreign_words(&words);
    // Turkish reads as Icelandic that lacks the vowels which are in most Icelandic words.
    let has_vowels = |word: &String| word.contains(['á', 'é', 'í', 'ó', 'ú', 'æ']);
    let is_turkish = guess == WINDOWS_1254 && !words.iter().any(has_vowels);
    if misfit.is_none() && !is_turkish && are_western(&words, kinds) {
        let message = format!("the file is read as Windows-1252, but could be in {name}");
        let warning = (!words.is_empty()).then(|| doubt(message, at, "windows-1252"));
        return Ok((western.into_owned(), warning));
    }
    match guess.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) if evidence.len() >= EVIDENCE.0 && kinds >= EVIDENCE.1 => {
            let message = format!("the file is not in UTF-8; it is read as {name}");
            Ok((text.into_owned(), Some(doubt(message, at, &name))))
        }
        _ => Err(doubt(format!("{neither}; it may be in {name}"), at, &name)),
    }
}

fn sample(bytes: &[u8]) -> Vec<u8> {
    let mut sample = Vec::new();
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    for line in lines.filter(|line| !line.is_ascii()) {
        sample.extend_from_slice(line);
        if sample.len() >= SAMPLE {
            break;
        }
    }
    sample
}

/// The bytes that mean something else in `encoding` than in Windows-1252.
fn changed_bytes(encoding: &'static Encoding) -> BTreeSet<u8> {
    let changes = |byte: &u8| {
        let read = |encoding: &'static Encoding| {
            let byte = std::slice::from_ref(byte);
            encoding.decode_without_bom_handling(byte).0
        };
        read(encoding) != read(WINDOWS_1252)
    };
    (0x80..=0xFF).filter(changes).collect()
}

/// The position of the first character that no text in Windows-1252 has in that place.
fn first_misfit(text: &str) -> Option<usize> {
    let mut follows_letter = false;
    text.char_indices().position(|(at, letter)| {
        let after_letter = std::mem::replace(&mut follows_letter, letter.is_ascii_lowercase());
        if letter.is_ascii() {
            return false;
        }
        let is_in_word =
            || text[at + letter.len_utf8()..].starts_with(|next: char| next.is_ascii_lowercase());
        // No Western word has four different accented letters in a row.
        let is_accented = |letter: &char| !letter.is_ascii() && letter.is_alphabetic();
        let run = text[at..].chars().take(4).take_while(is_accented);
        letter.is_control()
            || (after_letter && NEVER_AFTER_A_LETTER.contains(letter))
            || (after_letter && is_in_word() && NEVER_IN_A_WORD.contains(letter))
            || (run.clone().count() == 4 && BTreeSet::from_iter(run).len() == 4)
    })
}

/// The words that are not ASCII, in small letters.
fn foreign_words(text: &str) -> Vec<String> {
    let parts_words =
        |sign: char| (sign.is_ascii() && !sign.is_ascii_alphabetic()) || PUNCTUATION.contains(sign);
    let text = text.replace("m³", " ").to_lowercase();
    let words = text.split(parts_words);
    let words = words.filter(|word| !word.is_ascii() && word.contains(char::is_alphabetic));
    words.map(str::to_owned).collect()
}

/// Whether one language has all the words. A list of names has many languages, so where few kinds
/// of letter are in doubt, each word may have its own.
fn are_western(words: &[String], kinds_in_doubt: usize) -> bool {
    let have_a_language = |words: &[String]| {
        ALPHABETS.iter().any(|alphabet| {
            let mut letters = words.iter().flat_map(|word| word.chars());
            letters.all(|letter| letter.is_ascii() || alphabet.contains(letter))
        })
    };
    words.iter().all(|word| has_western_shape(word))
        && (have_a_language(words)
            || (kinds_in_doubt < EVIDENCE.1 && words.chunks(1).all(have_a_language)))
}

/// Other scripts come out with no plain letter, and Czech with grave accents in the wrong places.
fn has_western_shape(word: &str) -> bool {
    let is_misplaced = |pair| {
        matches!(
            pair,
            ('ì' | 'ù', _) | ('è', 'a' | 'e' | 'i' | 'í' | 'o' | 'u')
        )
    };
    (word.chars().count() < 3 || word.contains(|letter: char| letter.is_ascii()))
        && !word.chars().zip(word.chars().skip(1)).any(is_misplaced)
}
