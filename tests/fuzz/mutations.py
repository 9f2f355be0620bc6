"""Ways to damage bytes, text, arrays and whole tables. All chance comes from the `random` that is given."""

import re

import numpy as np

INTEGERS = [0, 1, 2, 3, 4, 5, 63, 64, 127, 128, 255, 256, 257, 1024, 32767, 32768, 65535, 65536, 1 << 24]
INTEGERS += [(1 << 31) - 1, 1 << 31, (1 << 32) - 1, -1, -2, -32768, 1 - (1 << 31)]
FLOATS = [0.0, -0.0, 1.0, -1.0, 1e-38, 1e-6, 1e-3, 500.0, 1e6, -1e6, 3e38, -3e38, np.inf, -np.inf, np.nan]
WORDS = [
    "",
    "\0",
    "\x1b[2J",
    "　",
    "髙",
    "<s>",
    "</s>",
    "sil",
    '"',
    "[",
    "]",
    "@",
    "*",
    "１",
    "9" * 30,
    "あ" * 3000,
]


def damage_bytes(random, data):
    data = bytearray(data)
    for _ in range(random.choice([1, 1, 1, 2, 8])):
        # Headers and counts lie near the start.
        at = random.randrange(min(len(data), random.choice([64, 1024, len(data)])) + 1)
        span = random.choice([1, 2, 4, 64])
        match random.randrange(8):
            case 0 | 1 if at < len(data):
                data[at] ^= 1 << random.randrange(8)
            case 2 | 3:
                value = random.choice(INTEGERS) % (1 << 8 * span)
                data[at : at + span] = value.to_bytes(span, random.choice(["little", "big"]))
            case 4:
                data[at : at + 4] = np.array(random.choice(FLOATS), random.choice(["<f4", ">f4"])).tobytes()
            case 5:
                data[at : at + span] = random.choice([b"", data[at : at + span] * 2])
            case 6:
                data[at : at + span] = random.randbytes(span)
            case _:
                del data[at:]
    return bytes(data)


def damage_text(random, data):
    """Mostly by whole words and lines, which get further into a parser than stray bytes do."""
    if random.random() < 0.15:
        return damage_bytes(random, data)
    text = data.decode()
    for _ in range(random.choice([1, 1, 2, 4])):
        by_line = random.random() < 0.3
        pieces = text.splitlines(keepends=True) if by_line else re.split(r"([\s=*@]+)", text)
        if not pieces:
            break
        at = random.randrange(len(pieces))
        choices = ["", pieces[at] * 2, random.choice(pieces)]
        if not by_line:
            choices += [str(random.choice(values)) for values in (INTEGERS, FLOATS, WORDS)]
        pieces[at] = random.choice(choices)
        text = "".join(pieces)
    return text.encode()


def damage_array(random, array):
    array = array.copy()
    way = random.randrange(12) if array.size else 0
    if way == 0:
        return np.resize(array, max(0, array.size + random.choice([-1, 1, -array.size, array.size])))
    if way == 1:
        cut = np.delete(array, 0, random.randrange(array.ndim))
        return random.choice([array.T, array.reshape(1, -1), array.reshape(-1, 1), array[::-1], cut, cut])
    flat = array.reshape(-1)
    for _ in range(random.choice([1, 1, 3])):
        at = random.choice([0, flat.size - 1, random.randrange(flat.size), random.randrange(flat.size)])
        extreme = random.choice(FLOATS if array.dtype.kind == "f" else INTEGERS)
        near = flat[at].item() + random.choice([-1, 1, 256, -256])
        value = random.choice([extreme, extreme, near, flat.max().item() + 1, random.choice(flat).item()])
        flat[slice(None) if way == 2 else at] = np.array(value).astype(array.dtype)
    return array


def damage_table(random, table):
    """Changes one value, at any depth, in place. Arrays are likeliest, since the C core indexes by them."""
    places = list(_places(table))
    arrays = [(holder, key) for holder, key in places if isinstance(holder[key], np.ndarray)]
    holder, key = random.choice(arrays if arrays and random.random() < 0.6 else places)
    value = holder[key]
    if random.random() < 0.05:
        del holder[key]
    elif random.random() < 0.05:
        holder[key] = random.choice([None, {}, [], b"", "x", 1, 1.5, True, [[]]])
    elif isinstance(value, np.ndarray):
        holder[key] = damage_array(random, value)
    elif isinstance(value, bool):
        holder[key] = not value
    elif isinstance(value, list):
        holder[key] = random.choice([[], value[1:], value[::-1], value * 2, value * 8])
    elif isinstance(value, bytes):
        holder[key] = damage_bytes(random, value)
    else:
        holder[key] = random.choice({int: INTEGERS, float: FLOATS, str: WORDS}.get(type(value), [{}]))


def _places(holder):
    # Only the first few of a list, or the phone names would crowd out everything else.
    for key in holder if isinstance(holder, dict) else range(min(len(holder), 3)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from _places(holder[key])
