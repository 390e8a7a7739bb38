HEAD = "month,scr,ptid,zone,ucap_kw\n"
CSV = {"content-type": "text/csv"}


def test_posting_a_source_again_makes_the_ledger_match_the_new_file(server):
    def send(rows, **query):
        answer = server.http.post("/v1/events", params={"rip": "A", **query}, content=HEAD + rows, headers=CSV)
        assert answer.status_code == 200, answer.text
        return answer.json()

    many = "".join(f"2024-05,S{number},1,K,{number}\n" for number in range(1, 1500))
    send(many + "2024-05,T,1,K,5", file="sites.csv")
    assert send(many + "2024-05,T,1,K,5", source="sites")["recorded"] == 0
    assert [send(many + row, source="sites")["voided"] for row in ("", "2024-05,T,1,K,5", "2024-05,T,1,K,6")] == [
        1,
        0,
        1,
    ]
    [row] = server.http.get("/v1/status", params={"month": "2024-05", "scr": "T"}).json()["items"]
    [event] = server.http.get("/v1/events", params={"after": 1499, "limit": 1}).json()["items"]
    assert (row["ucap_kw"], event["origin"]["file"], event["origin"]["row"]) == (6, "sites.csv", 1501)
