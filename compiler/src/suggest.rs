//! Finds the name that a misspelling was meant to be.

/// No real name is longer, and comparing takes time by the product of two lengths.
const MAX_LENGTH: usize = 64;

/// The candidate that is fewest edits from `name`, if it is near enough to be a slip.
pub fn nearest<'c>(name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let name = name.to_lowercase();
    let most_edits = (name.len() / 3).max(1);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= MAX_LENGTH)
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= most_edits)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(edits, _)| edits <= most_edits && edits < name.len())
        .min()
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_near_names() {
        let names = ["field", "find", "html"];
        assert_eq!(nearest("feild", names), Some("field"));
        assert_eq!(nearest("HTML", names), Some("html"));
        assert_eq!(nearest("frobnicate", names), None);
    }
}
