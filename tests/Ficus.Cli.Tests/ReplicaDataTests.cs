using Ficus.Cli.Serving;
using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Gateway.Snapshots;
using Microsoft.Extensions.DependencyInjection;

namespace Ficus.Cli.Tests;

/// <summary>
/// Two gateways and one data set. The first runs the worker; the second reaches the store over a line that can be cut.
/// </summary>
/// <remarks>Like every test here that uses PostgreSQL, it takes turns with those that crash the server.</remarks>
[Collection(nameof(Processes))]
[Trait("Needs", "Setup")]
public sealed class ReplicaDataTests : IAsyncLifetime, IDisposable
{
    private readonly SharedStore _store = new();
    private readonly TaskCompletionSource _release = new();
    private TestGateway _first = null!;
    private TestGateway _second = null!;
    private TestDatabase _service = null!;
    private Shell _shell = null!;

    public async Task InitializeAsync()
    {
        _first = TestGateway.With(
            (services, file) =>
                services
                    .AddSingleton(TimeProvider.System)
                    .AddSyncWorker(new(file), provider =>
                        provider.GetRequiredService<SnapshotProvider>().Current.Config
                    )
        );
        var legacy = await TestDatabase.CreateAsync(DatabaseProvider.Sqlite, _first.Folder);
        _service = await TestDatabase.CreateAsync(DatabaseProvider.Sqlite, _first.Folder);
        await legacy.RunAsync("CREATE TABLE orders (id INTEGER PRIMARY KEY)");
        string File(string store) =>
            TestGateway.FileWith(
                "data: orders, guard: off, shadow: { percent: 0 }",
                $"{store}\ndata: {{ orders: {{ from: {legacy.Yaml}, to: {_service.Yaml}, tables: {{ orders: "
                    + $"}}, maxLag: 1h, cutover: {{ timeout: 1m }} }} }}"
            );
        await _first.RunAsync(File(_store.Direct));
        _second = await _first.StartReplicaAsync(File(_store.OverLine), (services, _) =>
            services.AddSingleton(TimeProvider.System)
        );
        _first.Legacy.Handler = App(legacy, "legacy");
        _first.Service.Handler = App(_service, "service");
        _shell = new(_first);
        await DataAsync("expand", "--wait");
    }

    public async Task DisposeAsync()
    {
        await _second.DisposeAsync();
        await _first.DisposeAsync();
    }

    public void Dispose() => _store.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Whoever_writes_through_one_replica_reads_it_through_another_at_once(bool isWritersLineCut)
    {
        await _first.ForceRolloutAsync(100);
        await Eventually.Async(() => SendAsync(_first, "GET", 0), answer => answer == "service 0");
        await DataAsync("pause");
        if (isWritersLineCut)
        {
            _store.Line.Cut();
        }

        for (var user = 1; user <= 10; user++)
        {
            await SendAsync(_second, "PUT", user);

            Assert.Equal("legacy 1", await SendAsync(_first, "GET", user));
        }

        _store.Line.Mend();
        await DataAsync("resume");
        await Eventually.Async(() => SendAsync(_first, "GET", 10), answer => answer == "service 1");
    }

    [Fact]
    public async Task A_cutover_waits_for_a_write_that_is_open_on_another_replica()
    {
        var slow = SendAsync(_second, "POST", 1);
        await Eventually.Async(() => _first.Legacy.Seen.Count == 1);

        var cutover = DataAsync("cutover", "--force", "--reason", "test");
        await Eventually.Async(_first.StatusAsync, status =>
            status.Data[0].Task is { Step: DataStep.Holding, HeldSince: var since }
            && DateTimeOffset.UtcNow > since!.Value.AddSeconds(1)
        );
        var held = SendAsync(_second, "PUT", 2);
        _release.SetResult();
        await cutover;

        Assert.Equal("legacy 1", await slow);
        Assert.Equal("service 1", await held);
        Assert.Equal(["1", "2"], await _service.RowsAsync("SELECT id FROM orders"));
    }

    [Fact]
    public async Task A_replica_that_is_cut_off_does_not_stop_a_cutover_and_gets_no_write_accepted_by_the_old_owner()
    {
        _store.Line.Cut();
        Assert.Equal("legacy 1", await SendAsync(_second, "PUT", 1));

        await DataAsync("cutover", "--force", "--reason", "test");
        var whileCut = await SendAsync(_second, "PUT", 2);
        _store.Line.Mend();

        Assert.Equal("500", whileCut);
        await Eventually.Async(() => SendAsync(_second, "PUT", 3), answer => answer == "service 1");
        Assert.Equal(["1", "3"], await _service.RowsAsync("SELECT id FROM orders"));
    }

    private static async Task<string> SendAsync(TestGateway gateway, string method, int user)
    {
        using var response = await gateway.SendAsync(method, $"/api/orders/{user}", null, $"X-User-Id: user-{user}");
        return response.IsSuccessStatusCode
            ? await response.Content.ReadAsStringAsync()
            : $"{(int)response.StatusCode}";
    }

    /// <summary>
    /// Any write adds the row, a POST only once released. The answer is the side, and whether it has the row.
    /// </summary>
    private RequestDelegate App(TestDatabase database, string side) =>
        async context =>
        {
            var id = context.Request.Path.Value!.Split('/')[^1];
            if (context.Request.Method == "POST")
            {
                await _release.Task;
            }

            if (context.Request.Method != "GET")
            {
                await database.RunAsync($"INSERT INTO orders VALUES ({id})");
            }

            await context.Response.WriteAsync(
                $"{side} {(await database.RowsAsync($"SELECT count(*) FROM orders WHERE id = {id}"))[0]}"
            );
        };

    private async Task DataAsync(string step, params string[] options)
    {
        var run = await _shell.FicusAsync(["data", step, "orders", .. options]);
        Assert.True(run.ExitCode == 0, run.Error);
    }
}
