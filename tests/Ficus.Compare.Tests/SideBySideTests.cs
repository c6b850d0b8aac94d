using Ficus.Core.Evidence;
using Ficus.Core.Text;
using static Ficus.Compare.Tests.Comparing;

namespace Ficus.Compare.Tests;

public sealed class SideBySideTests
{
    [Fact]
    public void Lines_are_paired_by_meaning_and_only_discrepancies_are_marked()
    {
        var rows = Lay(
            "application/json",
            """{"at":1,"list":[1,2],"tags":["a","b"]}""",
            """{"tags":["b","a"],"list":[0,1,2],"at":2}""",
            "ignore: ['$.at']"
        );

        Assert.Equal(
            [
                "Status 200",
                "{",
                "\"at\": 1|\"at\": 2|",
                "\"list\": [",
                "|0|extra $.list[*]",
                "1",
                "2",
                "]",
                "\"tags\": [|\"tags\": [|order $.tags",
                "\"a\"|\"b\"|order $.tags",
                "\"b\"|\"a\"|order $.tags",
                "]",
                "}",
            ],
            rows.Select(Show)
        );
    }

    [Theory]
    [InlineData("application/json", """{"n":N,"password":"SECRET"}""")]
    [InlineData("application/json", """{"n":N,"address":{"lines":["SECRET"]}}""")]
    [InlineData("application/json", """{"n":N,"customer":{"name":"SECRET"}}""")]
    [InlineData("application/json", """{"n":N,"name":"SECRET"}""", "GET /api/customers/{id}")]
    [InlineData("application/json", """{"n":N,"fields":[{"name":"token","value":"SECRET"}]}""")]
    [InlineData("application/json", """{"n":N,"SECRET@example.com":1,"to":"SECRET@example.com"}""")]
    [InlineData("application/json", """{"n":N,"link":"https://x.test/?token=SECRET"}""")]
    [InlineData(
        "application/json",
        """{"n":N,"note":"Please leave it next door with Mrs SECRET, she is in all day"}"""
    )]
    [InlineData("application/json", """{"apiKey":"SECRETN"}""")]
    [InlineData("application/xml", """<a n="N" email="SECRET"><Phone>SECRET</Phone></a>""")]
    [InlineData("application/x-www-form-urlencoded", "n=N&pwd=SECRET")]
    [InlineData(
        "text/html",
        """<p>N</p><input name="password" value="SECRET"><dl><dt>E-mail</dt><dd>SECRET</dd></dl>"""
    )]
    [InlineData("text/html", "<h1>Hello SECRET</h1><p>a</p><p>b</p><p>c</p><p>N</p>")]
    [InlineData("text/html", "<p>N Password: <b>SECRET</b></p>")]
    [InlineData("text/html", "<p>N<b>Password:</b> SECRET</p>")]
    [InlineData("application/json", """{"n":N,"columns":["id","password"],"rows":[[1,"SECRET"]]}""")]
    [InlineData("application/json", """[["id","email"],[N,"SECRET"]]""")]
    [InlineData("text/csv", "id,email\n1,SECRET\nN,x")]
    public void Values_that_are_the_same_on_both_sides_are_redacted_too(
        string mediaType,
        string body,
        string endpoint = "GET /api/things"
    )
    {
        var rows = Lay(
            mediaType,
            body.Replace("N", "1", StringComparison.Ordinal),
            body.Replace("N", "2", StringComparison.Ordinal),
            endpoint: endpoint
        );

        Assert.Contains(rows, row => row.Ids is not null);
        Assert.DoesNotContain("SECRET", FicusJson.Write(rows), StringComparison.Ordinal);
    }

    [Fact]
    public void A_header_shows_only_if_it_differs()
    {
        var legacy = Response([], "X-Account: SECRET", "Cache-Control: public");
        var service = Response([], "X-Account: SECRET");

        Assert.Equal(
            ["Status 200", "header:Cache-Control: public||missing"],
            With("").LayOut(legacy, service, Url, "", (kind, _) => kind).Select(Show)
        );
    }

    private static string Show(DiffRow row) =>
        row.Both ?? $"{row.Legacy}|{row.Service}|{string.Join(',', row.Ids ?? [])}";
}
