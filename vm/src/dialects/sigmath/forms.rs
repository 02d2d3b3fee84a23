//! The functions that the front end compiles itself.

crate::forms! {
    /// Picks `then` or `otherwise` by the truth of `test`; alone, gives that truth.
    "notempty"(test, then, otherwise), arity = 1..=3, order = Forward,
        example = r#"{{ notempty($author, "signed", "anonymous") }}"# => "anonymous";

    /// Another name for `notempty`.
    "if"(test, then, otherwise), arity = 1..=3, order = Forward,
        example = r#"{{ if($price > 10, "dear", "cheap") }}"# => "dear";

    /// Another name for `lowercase`.
    "lc"(text, extent), arity = 1..=2, order = Forward, example = r#"{{ lc("TEA") }}"# => "tea";

    /// Another name for `uppercase`.
    "uc"(text, extent), arity = 1..=2, order = Forward,
        example = r#"{{ uc("tea", "first") }}"# => "Tea";
}
