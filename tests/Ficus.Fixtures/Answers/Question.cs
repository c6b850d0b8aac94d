namespace Ficus.Fixtures.Answers;

/// <summary>Something to ask of a site, with the answer that the released build gave.</summary>
/// <param name="Ask">
/// "ficus ARGUMENTS", "METHOD /path" for the admin API, "client METHOD /path USER" for a request through the gateway,
/// or "webhook" for the notices that are posted.
/// </param>
/// <param name="Body">What is sent to the admin API.</param>
/// <param name="Answer">Null until it has been asked.</param>
internal sealed record Question(string Ask, JsonNode? Body = null, JsonNode? Answer = null)
{
    public async Task<JsonNode> AskAsync(Site site) =>
        Ask.Split(' ') switch
        {
            ["ficus", .. var arguments] => await site.FicusAsync(string.Join(' ', arguments)),
            ["client", var method, var path, var user] => await site.Gateway.RequestAsync(method, path, user),
            ["webhook"] => await ReadNoticesAsync(site),
            ["GET", var path] when path.EndsWith("/report", StringComparison.Ordinal) => await ReadReportAsync(
                site,
                path
            ),
            [var method, var path] => await site.Gateway.AdminAsync(method, path, Body),
            _ => throw new FormatException($"'{Ask}' is not a question."),
        };

    private static Task<JsonNode> ReadReportAsync(Site site, string path) =>
        Wait.UntilAsync(() => site.Gateway.AdminAsync("GET", path), report => (int?)report["pending"] is null or 0);

    private static async Task<JsonNode> ReadNoticesAsync(Site site)
    {
        await site.Gateway.WaitForAsync("status", status => (int?)status["webhook"]!["pending"] == 0);
        return new JsonArray([.. site.Backends.Notices.Select(notice => notice.DeepClone())]);
    }
}
