"""A Sequell bot on the standard input. Each line is a nick, a space and what that user says."""

import sys

import quintet

WINS = {"ann": 3, "bob": 1}


def wins(line: quintet.CommandLine) -> str:
    """`!wins [player]`. A real bot would ask its game database here."""
    player = line.words[0] if line.words else line.nick
    if player not in WINS:
        raise LookupError(f"{player} has not played")
    return str(WINS[player])


def main() -> None:
    bot = quintet.Bot(learndb="learn.db", userdb="user.db", commands={"!wins": wins})
    for line in sys.stdin:
        nick, _, said = line.strip().partition(" ")
        # Anything else is chat.
        if not said.startswith(("!", ".", "??")):
            continue
        try:
            answer = bot.answer(said, {"nick": nick, "channel": "#chat", "bot": "example"})
        except quintet.Error as error:
            answer = f"error: {error.message}"
        print(answer.rstrip("\n"), flush=True)


if __name__ == "__main__":
    main()
