using System.Collections.Concurrent;
using Ficus.Fixtures.Answers;
using Microsoft.AspNetCore.Http;

namespace Ficus.Fixtures.Recipes;

/// <summary>
/// Notes what the Ficus.InProcess in a build's sample shop reports, in shadow and in a rollout. The questions are those
/// reports and the commands between them, so the fixture's own store is one that has seen none.
/// </summary>
internal sealed class SeamRecipe(string ficus, string shopAssembly)
{
    private const int Users = 12;
    private const string Intake = "/api/v1/seams/pricing";

    // Comparisons are judged as they come, side by side, so their times and the examples that are kept differ.
    private static readonly string[] Times = ["startedAt", "stepSince", "lastLegacyAt", "lastServiceAt"];
    private static readonly string[] Samples = ["firstSeen", "lastSeen", "examples", "exhibit"];

    private readonly Interview _interview = new();
    private readonly ConcurrentQueue<JsonNode> _reports = new();

    public async Task<Interview> RunAsync(Site site)
    {
        await using var rehearsal = await Site.CreateAsync(ficus, site.Engine);
        await OpenAsync(rehearsal);
        await ShopAsync(rehearsal, "shadow pricing");
        _interview.Ask("GET /api/v1/routes/pricing/report", [.. Times, .. Samples]);
        var targets = "--user user-1 --group staff=50 --exclude-user user-2 --exclude-group partners";
        await ShopAsync(rehearsal, $"rollout pricing 37.5 {targets} --force --reason rehearsed");
        await ShopAsync(rehearsal, "rollout pricing 100 --clear-targets");
        _interview.Ask("GET /api/v1/routes/pricing", [.. Times, "window", "latency"]);

        await OpenAsync(site);
        return _interview;
    }

    private static async Task OpenAsync(Site site)
    {
        Inputs.CopyTo(site, "seam.yaml", "ficus.yaml");
        await site.StartGatewayAsync();
    }

    private static bool HasNews(JsonNode report) =>
        report["calls"]!.AsArray().Count + report["comparisons"]!.AsArray().Count > 0;

    // The shop starts anew for each step, since it waits for its first flag and sends its last report as it stops.
    private async Task ShopAsync(Site site, string command)
    {
        await site.FicusAsync(command);
        _interview.Ask($"ficus {command}", "overruled", "note");
        _reports.Clear();

        await using var relay = await StubServer.StartAsync(context => RelayAsync(context, site.Gateway));
        string[] settings = ["--urls", "http://127.0.0.1:0", "--Bugs", "true", "--Ficus:Url", relay.Address];
        await using var shop = new Daemon(new("dotnet", [shopAssembly, .. settings]) { Folder = site.Folder });
        await AskForQuotesAsync(await shop.AddressAfterAsync("Now listening on:"));
        await shop.StopAsync();
        _interview.Questions.AddRange(_reports.Where(HasNews).Select(report => new Question($"POST {Intake}", report)));
    }

    private async Task AskForQuotesAsync(Uri shop)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = shop };
        foreach (var user in Enumerable.Range(1, Users))
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, $"/api/quotes/{user}?quantity=3");
            request.Headers.Add("X-User-Id", $"user-{user}");
            using var response = await http.SendAsync(request);
        }

        // A shadow that has not run when the shop stops is dropped, so wait for a second of reports with nothing new.
        var sent = _reports.Count;
        await Wait.UntilAsync(
            () => Task.FromResult(_reports.Skip(sent).Reverse().TakeWhile(report => !HasNews(report)).Count()),
            quiet => quiet >= 4
        );
    }

    private async Task RelayAsync(HttpContext context, Gateway gateway)
    {
        var report = (await JsonNode.ParseAsync(context.Request.Body))!;
        var flag = await gateway.AdminAsync("POST", Intake, report);
        _reports.Enqueue(report);
        await context.Response.WriteAsJsonAsync(flag);
    }
}
