use crate::Language;

pub static LANGUAGE: Language = Language { name: "sigmath", ..Language::PLAIN };
