//! The name that was probably meant.

/// The candidate that the fewest slips of the hand turn into `word`, if those are few enough.
pub(crate) fn closest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // The distance takes quadratic time, and nobody types a longer name by hand.
    if word.len() > 64 {
        return None;
    }
    let word = word.to_lowercase();
    let allowed = (word.len() / 3).max(1);
    let near = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed);
    near.map(|candidate| {
        (
            strsim::osa_distance(&word, &candidate.to_lowercase()),
            candidate,
        )
    })
    .filter(|&(distance, _)| distance <= allowed && distance < word.len())
    .min_by_key(|&(distance, _)| distance)
    .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::closest;

    #[test]
    fn a_slip_is_near_and_another_word_is_not() {
        let names = ["port", "name", "host_name", "y"];
        assert_eq!(closest("nmae", names), Some("name"));
        assert_eq!(closest("HostName", names), Some("host_name"));
        assert_eq!(closest("host", names), None);
        assert_eq!(closest("x", names), None);
    }
}
