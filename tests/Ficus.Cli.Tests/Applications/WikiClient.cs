using System.Text.Json.Nodes;

namespace Ficus.Cli.Tests.Applications;

/// <summary>The administrator, signed in to api.php. Any answer that is an error fails the test.</summary>
internal sealed class WikiClient(Uri address) : IDisposable
{
    private static readonly KeyValuePair<string, string>[] Format =
    [
        new("format", "json"),
        new("formatversion", "2"),
        new("servedby", "1"),
    ];

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = address,
        Timeout = Eventually.Limit,
    };

    private string _editToken = "";

    public async Task SignInAsync()
    {
        var answer = await PostAsync(
            new()
            {
                ["action"] = "clientlogin",
                ["username"] = MediaWiki.Admin,
                ["password"] = MediaWiki.Password,
                ["loginreturnurl"] = address.AbsoluteUri,
                ["logintoken"] = await TokenAsync("login"),
            }
        );
        Assert.Equal("PASS", (string?)answer["clientlogin"]!["status"]);
        _editToken = await TokenAsync("csrf");
    }

    public async Task<JsonNode> EditAsync(string title, string text)
    {
        var answer = await WriteAsync(
            new()
            {
                ["action"] = "edit",
                ["title"] = title,
                ["text"] = text,
            }
        );
        Assert.Equal("Success", (string?)answer["edit"]!["result"]);
        return answer;
    }

    public Task<JsonNode> MoveAsync(string from, string to) =>
        WriteAsync(
            new()
            {
                ["action"] = "move",
                ["from"] = from,
                ["to"] = to,
            }
        );

    public Task<JsonNode> DeleteAsync(string title) => WriteAsync(new() { ["action"] = "delete", ["title"] = title });

    public async Task<JsonNode> CreateUserAsync(string name)
    {
        var answer = await PostAsync(
            new()
            {
                ["action"] = "createaccount",
                ["username"] = name,
                ["password"] = MediaWiki.Password,
                ["retype"] = MediaWiki.Password,
                ["createreturnurl"] = address.AbsoluteUri,
                ["createtoken"] = await TokenAsync("createaccount"),
            }
        );
        Assert.Equal("PASS", (string?)answer["createaccount"]!["status"]);
        return answer;
    }

    /// <summary>Every answer to a query, which MediaWiki gives in as many parts as it likes.</summary>
    public async Task<List<JsonNode>> QueryAsync(Dictionary<string, string> query)
    {
        List<JsonNode> answers = [];
        JsonObject? continuation = [];
        while (continuation is not null)
        {
            var fields = new Dictionary<string, string>(query) { ["action"] = "query" };
            foreach (var (name, value) in continuation)
            {
                fields[name] = $"{value}";
            }

            var answer = await PostAsync(fields);
            answers.Add(answer);
            continuation = answer["continue"]?.AsObject();
        }

        return answers;
    }

    public void Dispose() => _http.Dispose();

    private async Task<string> TokenAsync(string type)
    {
        var answer = await PostAsync(
            new()
            {
                ["action"] = "query",
                ["meta"] = "tokens",
                ["type"] = type,
            }
        );
        return (string)answer["query"]!["tokens"]![$"{type}token"]!;
    }

    private Task<JsonNode> WriteAsync(Dictionary<string, string> fields) =>
        PostAsync(new(fields) { ["assertuser"] = MediaWiki.Admin, ["token"] = _editToken });

    // Reads are posted too, which the gateway sends to the owner: even a read may write a session or a cache entry.
    private async Task<JsonNode> PostAsync(Dictionary<string, string> fields)
    {
        using var form = new FormUrlEncodedContent([.. Format, .. fields]);
        using var response = await _http.PostAsync("api.php", form);
        var body = await response.Content.ReadAsStringAsync();
        var failure = $"'{fields["action"]}' was answered with {(int)response.StatusCode}: {body}";
        Assert.True(response.IsSuccessStatusCode, failure);

        var answer = JsonNode.Parse(body)!;
        Assert.True(answer["error"] is null, failure);
        return answer;
    }
}
