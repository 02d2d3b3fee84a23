// A snippet stems every word, and most words are common ones.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <vector>

#include <xapian.h>

namespace quintet {

class RememberingStemmer : public Xapian::StemImplementation {
  public:
    explicit RememberingStemmer(const Xapian::Stem &stemmer) : stemmer(stemmer) {}

    std::string operator()(const std::string &word) override {
        if (word.size() > MAX_LENGTH) return stemmer(word);
        // It starts small, so that a process which serves one page touches little memory.
        if (misses > 2 * slots.size() && slots.size() < MAX_SLOTS) slots.assign(8 * slots.size(), {});
        Slot &slot = slots[std::hash<std::string>()(word) & (slots.size() - 1)];
        if (slot.word.view() == word) return std::string(slot.stem.view());
        ++misses;
        std::string stem = stemmer(word);
        if (stem.size() <= MAX_LENGTH) slot = {Short::of(word), Short::of(stem)};
        return stem;
    }

    std::string get_description() const override { return stemmer.get_description(); }

  private:
    static constexpr size_t MAX_LENGTH = 15, MAX_SLOTS = 1 << 15;

    struct Short {
        std::array<char, MAX_LENGTH> bytes;
        unsigned char length;

        static Short of(const std::string &text) {
            Short result{{}, static_cast<unsigned char>(text.size())};
            std::copy(text.begin(), text.end(), result.bytes.begin());
            return result;
        }
        std::string_view view() const { return {bytes.data(), length}; }
    };
    struct Slot {
        Short word, stem;
    };

    Xapian::Stem stemmer;
    std::vector<Slot> slots = std::vector<Slot>(512);
    size_t misses = 0;
};

} // namespace quintet
