use crate::Language;

pub static LANGUAGE: Language = Language { name: "omega", ..Language::PLAIN };
