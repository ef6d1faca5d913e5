import numpy as np
import pytest

FILES = {
    "premiums.csv": "year,premium\n2021,100\n2022,110\n2023,120\n",
    "by-column.csv": "year,Motor,Fire\n2021,1,10\n2022,2,20\n2023,3,30\n",
    "by-row.csv": "year,line,premium\n2021,Motor,1\n2021,Fire,10\n2022,Motor,2\n2022,Fire,20\n",
    "prices.csv": "year,index\n2021,100\n2022,104\n2023,109\n",
    "quotes.csv": "Layer,Premium,Reinstatements\n40 xs 10,3,1@100%\n",
    "profile.csv": "Sum insured,Premium\n100,5\n1000,8\n",
    "events.csv": "EventId,Rate,Loss\n1,0.1,50\n2,0.01,400\n",
    "years.csv": "Year,EventId,Loss\n1,7,50\n1,8,10\n30,9,400\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Sixty claims of 1 to 60 over three years, of which the odd ones are Motor."""
    monkeypatch.chdir(tmp_path)
    days = np.datetime64("2021-01-03") + 18 * np.arange(60)
    rows = [f"{day},{'Fire' if k % 2 else 'Motor'},{k + 1}" for k, day in enumerate(days)]
    for name, text in (FILES | {"claims.csv": "\n".join(["date,line,amount", *rows])}).items():
        (tmp_path / name).write_text(text)
    return tmp_path
