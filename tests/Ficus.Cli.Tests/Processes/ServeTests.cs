using System.Net.Sockets;
using System.Runtime.Versioning;
using System.Text.Json.Nodes;
using Ficus.Compare;

namespace Ficus.Cli.Tests.Processes;

[Collection(nameof(Processes))]
[UnsupportedOSPlatform("windows")]
[Trait("Needs", "Setup")]
public sealed class ServeTests : IAsyncLifetime, IDisposable
{
    private readonly TempFolder _folder = new();
    private Backend _legacy = null!;
    private Backend _service = null!;

    public async Task InitializeAsync()
    {
        _legacy = await Backend.StartAsync("legacy");
        _service = await Backend.StartAsync("service");
        Served.WriteFile(_folder, _legacy, _service);
    }

    public async Task DisposeAsync()
    {
        await _legacy.DisposeAsync();
        await _service.DisposeAsync();
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_flip_survives_kill_9_and_so_does_the_owner_only_token()
    {
        string token;
        await using (var killed = await Served.StartAsync(_folder))
        {
            token = await File.ReadAllTextAsync(_folder["ficus.token"]);
            await killed.FicusAsync("rollout", "orders", "100", "--force", "--reason", "test");
        }

        await using var restarted = await Served.StartAsync(_folder);

        Assert.Equal("service", await restarted.Client.GetStringAsync("/api/orders"));
        Assert.Contains("FORCED", await restarted.FicusAsync("audit"), StringComparison.Ordinal);
        Assert.Equal(token, await File.ReadAllTextAsync(_folder["ficus.token"]));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(_folder["ficus.token"]));
        Assert.DoesNotContain(token.Trim(), restarted.Running.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_second_start_on_the_same_port_does_not_take_the_running_gateway_for_crashed()
    {
        const string Name = "FICUS_REPLICA=the-only-one";
        var named = new Running(_folder.Root, "env", Name, "dotnet", Running.FicusAssembly, "serve");
        await using var first = await Served.StartAsync(_folder, named);
        var samePort = $"listen: http://127.0.0.1:0\nadmin: {{ listen: '{first.Admin}' }}";
        _folder.Write("second.yaml", TestGateway.FileWith("", samePort, _legacy.Address, _service.Address));

        var output = await Running.ToEndAsync(
            2,
            _folder.Root,
            "env",
            Name,
            "dotnet",
            Running.FicusAssembly,
            "serve",
            "-c",
            "second.yaml"
        );

        Assert.Contains("address already in use", output, StringComparison.Ordinal);
        Assert.DoesNotContain("ended without saving", output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Sigterm_turns_readiness_off_finishes_open_requests_and_saves_their_evidence()
    {
        var release = new TaskCompletionSource();
        _legacy.Handler = async context =>
        {
            await release.Task;
            await context.Response.WriteAsync("service");
        };
        await using (var draining = await Served.StartAsync(_folder))
        {
            using var probe = TestGateway.NewClient(draining.Admin);
            using var idle = await RawConnection.OpenAsync(draining.Client.BaseAddress!);
            await draining.FicusAsync("shadow", "orders");
            var open = draining.Client.GetStringAsync("/api/orders");
            await Eventually.Async(() => _legacy.Seen.Count == 1);

            await draining.Running.TerminateAsync();
            await Eventually.Async(
                () => probe.GetAsync("/health/ready"),
                response => response.StatusCode == HttpStatusCode.ServiceUnavailable
            );
            release.SetResult();

            Assert.Equal("service", await open);
            await draining.Running.ExpectExitAsync(0);
        }

        await using var restarted = await Served.StartAsync(_folder);
        Assert.Equal(1, (await restarted.ReportAsync("orders", 1)).Matched);
    }

    [Fact]
    public async Task A_gigabyte_streams_up_and_down_a_shadowed_route_in_flat_memory()
    {
        const long Gigabyte = 1 << 30;
        Served.WriteFile(_folder, _legacy, _service, "shadow: { writes: true }");
        _legacy.Handler = async context =>
        {
            context.Response.Headers["X-Received"] = $"{await CountAsync(context.Request.Body)}";
            await new Zeros(context.Request.Method == "GET" ? Gigabyte : 0).CopyToAsync(context.Response.Body);
        };
        await using var gateway = await Served.StartAsync(_folder);
        await gateway.FicusAsync("shadow", "orders");
        gateway.Running.Process.Refresh();
        var before = gateway.Running.Process.PeakWorkingSet64;

        using var upload = await gateway.Client.PutAsync("/api/orders/archive", new Zeros(Gigabyte));
        var downloaded = await CountAsync(await gateway.Client.GetStreamAsync("/api/orders/archive"));

        gateway.Running.Process.Refresh();
        Assert.Equal($"{Gigabyte}", upload.Headers.GetValues("X-Received").Single());
        Assert.Equal(Gigabyte, downloaded);
        Assert.InRange(gateway.Running.Process.PeakWorkingSet64, before, before + (Gigabyte / 8));
        Assert.Equal(2, (await gateway.ReportAsync("orders", 2)).Skipped);
    }

    [Fact]
    public async Task A_comparer_is_loaded_from_the_file_and_its_mismatches_are_logged_as_json()
    {
        Served.WriteFile(
            _folder,
            _legacy,
            _service,
            "compare: { learnNoise: false }",
            $"comparers: '{typeof(LengthComparer).Assembly.Location}'"
        );
        await using var gateway = await Served.StartAsync(_folder, Running.Ficus(_folder.Root, "serve", "--json"));
        await gateway.FicusAsync("shadow", "orders");

        await gateway.Client.GetStringAsync("/api/orders/1");

        await Eventually.Async(() => gateway.Running.Output.Contains("Mismatch on", StringComparison.Ordinal));
        var logged = gateway
            .Running.Output.Split('\n')
            .Select(line => JsonNode.Parse(line)!)
            .Single(entry => (int)entry["EventId"]! == 1)["State"]!;
        Assert.Equal("orders", (string?)logged["Route"]);
        Assert.Equal("length", (string?)logged["Kind"]);
    }

    [Fact]
    public async Task A_start_that_fails_says_why_without_a_stack_trace()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        using var closed = new ClosedPort();
        taken.Start();
        foreach (
            var (settings, exitCode, reason) in new[]
            {
                (
                    $"listen: http://{taken.LocalEndpoint}\nadmin: {{ listen: 'http://127.0.0.1:0' }}",
                    2,
                    "address already in use"
                ),
                (
                    $"{Served.FreePorts}\nstore: {{ provider: postgres, connection: "
                        + $"'Host=127.0.0.1;Port={closed.Port}' }}",
                    4,
                    "store cannot be used"
                ),
                ($"{Served.FreePorts}\ncomparers: ficus.yaml", 2, "ficus.yaml:4:12: error: comparers"),
            }
        )
        {
            _folder.Write("ficus.yaml", $"legacy: {_legacy.Address}\n{settings}");

            var output = await Running.ToEndAsync(exitCode, _folder.Root, "dotnet", Running.FicusAssembly, "serve");

            Assert.Contains(reason, output, StringComparison.Ordinal);
            Assert.DoesNotContain("   at ", output, StringComparison.Ordinal);
        }
    }

    private static async Task<long> CountAsync(Stream stream)
    {
        var total = 0L;
        var buffer = new byte[1 << 16];
        while (await stream.ReadAsync(buffer) is > 0 and var read)
        {
            total += read;
        }

        return total;
    }

    internal sealed class LengthComparer : IBodyComparer
    {
        public bool CanCompare(string mediaType) => mediaType != StallTests.StallingType;

        public IReadOnlyList<Difference> Compare(BodyPair bodies) =>
            [new("length", "body", $"{bodies.Legacy.Bytes.Length}", $"{bodies.Service.Bytes.Length}")];
    }

    private sealed class Zeros(long count) : HttpContent
    {
        protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context)
        {
            var block = new byte[1 << 16];
            for (var sent = 0L; sent < count; sent += block.Length)
            {
                await stream.WriteAsync(block);
            }
        }

        protected override bool TryComputeLength(out long length)
        {
            length = 0;
            return false;
        }
    }
}
