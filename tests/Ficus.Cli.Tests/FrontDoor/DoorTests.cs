using System.Text.Json.Nodes;
using Ficus.AdminApi.Views;
using Ficus.Cli.Tests.Processes;
using Ficus.Core.Text;

namespace Ficus.Cli.Tests.FrontDoor;

/// <summary>
/// A gateway process between two fresh backends. In a file, LEGACY and SERVICE stand for their addresses, and ROUTE for
/// a name not used before.
/// </summary>
[Collection(nameof(FrontDoor))]
public abstract class DoorTests(SharedGateway shared) : IAsyncLifetime
{
    private readonly Stack<IAsyncDisposable> _started = new();
    private bool _hasRolledOut;

    internal Served Gateway { get; private set; } = shared.Served;

    internal Backend Legacy { get; private set; } = null!;

    internal Backend Service { get; private set; } = null!;

    protected string Route { get; } = $"r{Guid.NewGuid():N}"[..9];

    public async Task InitializeAsync()
    {
        Legacy = Own(await Backend.StartAsync("legacy"));
        Service = Own(await Backend.StartAsync("service"));
    }

    public async Task DisposeAsync()
    {
        // Or the next test's file would be refused for dropping this route.
        if (_hasRolledOut && Gateway == shared.Served)
        {
            await Gateway.FicusAsync("rollback", Route);
        }

        while (_started.TryPop(out var started))
        {
            await started.DisposeAsync();
        }
    }

    protected static string FileWith(
        string route = "",
        string top = "",
        string legacy = "LEGACY",
        string service = "SERVICE"
    ) =>
        $$"""
            legacy: {{legacy}}
            services: { orders: {{service}} }
            routes:
              ROUTE: { paths: ["/api/orders/{**rest}"], to: orders, guard: false, {{route}} }
            {{top}}
            """;

    protected static async Task AssertProblemAsync(HttpStatusCode status, string words, HttpResponseMessage response)
    {
        var body = await response.Content.ReadAsStringAsync();
        Assert.Equal(status, response.StatusCode);
        Assert.Equal("application/problem+json", response.Content.Headers.ContentType?.MediaType);
        Assert.Contains(words, (string?)JsonNode.Parse(body)!["detail"], StringComparison.Ordinal);
    }

    protected static string? Header(HttpResponseMessage response, string name) =>
        response.Headers.NonValidated.TryGetValues(name, out var values) ? values.ToString() : null;

    protected T Own<T>(T started)
        where T : IAsyncDisposable
    {
        _started.Push(started);
        return started;
    }

    protected async Task ApplyAsync(string file)
    {
        Gateway.Folder.Write("ficus.yaml", Fill(file));
        Assert.Empty((await StatusAsync()).File.Errors);
    }

    /// <summary>
    /// A process of its own, for settings that are read at the start. Later requests go to it. Its folder lies inside
    /// the shared one.
    /// </summary>
    internal async Task<Served> StartAsync(string file, params string[] options)
    {
        var folder = new TempFolder(shared.Served.Folder.Root);
        folder.Write("ficus.yaml", Fill(file));
        var serving = Running.Ficus(folder.Root, ["serve", "--no-worker", .. options]);
        Gateway = Own(await Served.StartAsync(folder, serving));
        return Gateway;
    }

    protected Task RollOutAsync(int percent, params string[] options)
    {
        _hasRolledOut = true;
        return Gateway.FicusAsync(["rollout", Route, $"{percent}", "--force", "--reason", "test", .. options]);
    }

    internal async Task<StatusView> StatusAsync() =>
        FicusJson.Read<StatusView>(await Gateway.FicusAsync("status", "--json"));

    protected Task<HttpResponseMessage> SendAsync(
        string method = "GET",
        string path = "/api/orders/1",
        HttpContent? body = null,
        params string[] headers
    ) => TestGateway.SendAsync(Gateway.Client, method, path, body, headers);

    protected async Task<string> GetAsync(params string[] headers) =>
        await (await SendAsync(headers: headers)).Content.ReadAsStringAsync();

    protected async Task<List<string>> GetManyAsync(int count, params string[] headers)
    {
        List<string> answers = [];
        while (answers.Count < count)
        {
            answers.Add(await GetAsync(headers));
        }

        return answers;
    }

    protected async Task<string> MetricsAsync()
    {
        using var admin = TestGateway.NewClient(Gateway.Admin);
        using var response = await TestGateway.SendAsync(
            admin,
            "GET",
            "/metrics",
            null,
            $"Authorization: Bearer {(await File.ReadAllTextAsync(Gateway.Folder["ficus.token"])).Trim()}"
        );
        return await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync();
    }

    private string Fill(string file)
    {
        var hasListener = file.Contains("\nlisten:", StringComparison.Ordinal);
        var ports = hasListener ? "admin: { listen: 'http://127.0.0.1:0' }" : Served.FreePorts;
        return $"{file}\n{ports}"
            .Replace("LEGACY", $"'{Legacy.Address}'", StringComparison.Ordinal)
            .Replace("SERVICE", $"'{Service.Address}'", StringComparison.Ordinal)
            .Replace("ROUTE", Route, StringComparison.Ordinal);
    }
}
