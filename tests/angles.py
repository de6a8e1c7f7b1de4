"""Angles as the FCC's files write them."""


def sexagesimal(angle, letters):
    minutes, seconds = divmod(round(abs(angle) * 3600, 1), 60)
    return [int(minutes // 60), int(minutes % 60), round(seconds, 1), letters[angle < 0]]
