//! The functions that the front end compiles itself.

crate::forms! {
    /// The least of the numbers, which are signed.
    "_@MIN"(number, number, more), arity = 2.., order = Forward,
        example = "`_@MIN(3, 8, 5)`" => "3";

    /// The greatest of the numbers, which are signed.
    "_@MAX"(number, number, more), arity = 2.., order = Forward,
        example = "`_@MAX(3, 8, 5)`" => "8";

    /// The first number that is not 0, or 0.
    "_@FIRST"(number, number, more), arity = 2.., order = Forward,
        example = "`_@FIRST(0, 8, 5)`" => "8";

    /// The texts, one after another.
    "_@CAT"(text, text, more), arity = 2.., order = Forward,
        example = r#"`_@CAT("tea", "pot")`"# => "teapot";

    /// The current record's sort key for a pass, from its `__SORT_VALUES`, or 0.
    "_@SORT_VALUE"(pass), arity = 1..=1, order = Forward, example = "`_@SORT_VALUE(2)`" => "30";

    /// Shows `number` as a decimal, date, time, angle or distance, as the literal `form` says.
    "FormatString"(number, form, size, count), arity = 2..=4, order = Forward,
        example = r#"`FormatString(1250, "FIXED POINT", 2)`"# => "12.50";

    /// Another name for `FormatString`.
    "Format"(number, form, size, count), arity = 2..=4, order = Forward,
        example = r#"`Format(255, "HEX")`"# => "ff";
}
