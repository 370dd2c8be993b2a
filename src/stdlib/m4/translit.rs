//! m4's `translit`, and with a fourth argument Perl's `tr`.

use foldhash::HashMap;

use crate::Result;
use crate::lua::runtime_error;

/// Maps the characters of `from` in `text` to those of `to`, or their bytes if any is not UTF-8.
///
/// Without `modifiers`, one that has no counterpart is deleted. With them it maps to the last of
/// `to`, unless they hold `d`. `c` complements `from`, and `s` squeezes runs of equal results.
pub(super) fn translit(
    text: &[u8],
    from: &[u8],
    to: &[u8],
    modifiers: Option<Vec<u8>>,
) -> Result<Vec<u8>> {
    let modifiers = modifiers.unwrap_or_else(|| b"d".to_vec());
    if !modifiers.iter().all(|modifier| b"cds".contains(modifier)) {
        return Err(runtime_error(
            "the modifiers of `translit` are `c`, `d` and `s`",
        ));
    }
    let [complements, deletes, squeezes] =
        [b'c', b'd', b's'].map(|modifier| modifiers.contains(&modifier));
    let is_utf8 = [text, from, to]
        .iter()
        .all(|part| std::str::from_utf8(part).is_ok());
    let characters = |bytes: &[u8]| -> Vec<char> {
        if is_utf8 {
            String::from_utf8_lossy(bytes).chars().collect()
        } else {
            bytes.iter().copied().map(char::from).collect()
        }
    };
    let (from, to) = (
        with_ranges(&characters(from))?,
        with_ranges(&characters(to))?,
    );
    let positions: HashMap<char, usize> = from
        .iter()
        .enumerate()
        .rev()
        .map(|(position, &c)| (c, position))
        .collect();
    let mut sorted: Vec<char> = positions.keys().copied().collect();
    sorted.sort_unstable();

    let mut result = String::new();
    let mut last_mapped = None;
    for c in characters(text) {
        let position = match complements {
            true => sorted
                .binary_search(&c)
                .err()
                .map(|listed_before| c as usize - listed_before),
            false => positions.get(&c).copied(),
        };
        let mapped = match position {
            None => None,
            Some(position) if position >= to.len() && deletes => continue,
            Some(position) => Some(to.get(position).or(to.last()).copied().unwrap_or(c)),
        };
        if !(squeezes && mapped.is_some() && mapped == last_mapped) {
            result.push(mapped.unwrap_or(c));
        }
        last_mapped = mapped;
    }
    Ok(if is_utf8 {
        result.into_bytes()
    } else {
        result.chars().map(|c| c as u8).collect()
    })
}

/// Spells out each range such as `a-z` or `9-0`.
fn with_ranges(list: &[char]) -> Result<Vec<char>> {
    let mut all = Vec::new();
    let mut at = 0;
    while at < list.len() {
        match (all.last().copied(), &list[at..]) {
            (Some(first), &['-', last, ..]) => {
                if first <= last {
                    all.extend((first..=last).skip(1));
                } else {
                    all.extend((last..=first).rev().skip(1));
                }
                at += 2;
            }
            _ => {
                all.push(list[at]);
                at += 1;
            }
        }
        if all.len() > 2 * char::MAX as usize {
            return Err(runtime_error(
                "the ranges given to `translit` list every character more than twice",
            ));
        }
    }
    Ok(all)
}
