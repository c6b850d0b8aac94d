using System.Net;
using System.Text;
using Ficus.Compare.Contracts;

namespace Ficus.Compare.Tests;

public sealed class ContractTests
{
    private static readonly Contract Contract = new(
        """{ "compare": { "unordered": "$.tags" }, "redact": { "fields": "shoeSize" } }""",
        """[{ "name": "a", "method": "GET", "url": "/a", "headers": {}, "except": ["value $.id"] }]"""
    );

    [Theory]
    [InlineData("application/json", """{"id":1,"tags":[1,2],"n":1.0}""", """{"n":1,"tags":[2,1],"id":2}""", "")]
    [InlineData(
        "application/json",
        """{"id":1,"n":1000000000000000000001}""",
        """{"id":"1","n":1000000000000000000002}""",
        "type at $.id, value at $.n"
    )]
    [InlineData("text/html; charset=iso-8859-1", "<p a=1 b=2>é\r\n\r\n</p>", "<p b=2 a=1>é</p>", "")]
    [InlineData(
        "text/html",
        "<input class=cart__count name=count value=3>",
        "<input class=cart__count name=count value=4>",
        "value"
    )]
    [InlineData(
        "text/html",
        "<input name='javax.faces.ViewState' value=a>",
        "<input name='javax.faces.ViewState' value=b>",
        ""
    )]
    [InlineData("text/plain; charset=iso-8859-1", "é", "è", "value")]
    [InlineData("image/png", "ÿ1", "ÿ2", "value")]
    [InlineData("application/json", "", "{}", "at")]
    public async Task Snapshots_are_compared_by_meaning_under_the_rules(
        string type,
        string legacy,
        string service,
        string differences
    )
    {
        var found = string.Join(
            ", ",
            Contract.Compare("a", await TranscribeAsync(type, legacy), await TranscribeAsync(type, service))
        );

        Assert.Equal(differences.Length == 0, found.Length == 0);
        Assert.Contains(differences, found, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_snapshot_holds_no_secret_and_no_header_that_changes_by_itself()
    {
        var snapshot = await TranscribeAsync(
            "application/json",
            """{"password":"hunter2","shoeSize":44,"note":"ann@shop.test"}""",
            "Set-Cookie: session=hunter2; HttpOnly",
            "X-Api-Key: hunter2",
            "Server: hunter2"
        );

        Assert.DoesNotMatch("hunter2|44|ann", snapshot);
        Assert.Matches(
            "^[^2]*2[^2]*value=3>$",
            await TranscribeAsync(
                "text/html",
                "<input value=hunter2 name=password><input name=__VIEWSTATE value='hunter2'><input name=count value=3>"
            )
        );
        Assert.Contains("Set-Cookie: session=redacted; HttpOnly", snapshot, StringComparison.Ordinal);
    }

    private static async Task<string> TranscribeAsync(string type, string body, params string[] headers)
    {
        using var response = new HttpResponseMessage(HttpStatusCode.OK)
        {
            Content = new ByteArrayContent(Encoding.Latin1.GetBytes(body)) { Headers = { { "Content-Type", type } } },
        };
        foreach (var header in headers.Select(header => header.Split(": ")))
        {
            response.Headers.Add(header[0], header[1]);
        }

        return await Contract.TranscribeAsync("a", response);
    }
}
