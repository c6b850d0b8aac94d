using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using Ficus.AdminApi.Views;
using Ficus.Bench.Harness;
using Ficus.Cli.Demo;
using Ficus.Core.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Ficus.Bench;

/// <summary>One gateway process with most of the front door on, under steady load and steady disturbance.</summary>
internal sealed class Soak : Workbench
{
    private const int PerSecond = 500;
    private const int Users = 5000;
    private const double MaxGrowth = 1.1;
    private const string Secret = "the soak's secret, of over thirty-two bytes";

    private static readonly string Padding = new('x', 1000);
    private static readonly int[] Percentages = [0, 10, 50, 90, 100];

    private readonly ConcurrentDictionary<string, long> _counts = new();
    private readonly int[] _ports = [.. Enumerable.Range(15_000, 5000).Shuffle().Take(2)];
    private readonly ChildProcess?[] _instances = new ChildProcess?[2];
    private readonly Random _random = new(1);
    private string _legacy = "";
    private string _collector = "";

    public static Task AnswerAsync(HttpContext context)
    {
        var body = Encoding.ASCII.GetBytes(
            $$"""{"path":"{{context.Request.Path}}","at":{{Stopwatch.GetTimestamp()}},"note":"{{Padding}}"}"""
        );
        context.Response.ContentType = "application/json";
        context.Response.ContentLength = body.Length;
        return context.Response.Body.WriteAsync(body).AsTask();
    }

    /// <returns>Whether every safe request was answered rightly, and memory stayed flat.</returns>
    public async Task<bool> RunAsync(TimeSpan length)
    {
        _legacy = await ServeAsync(AnswerAsync);
        _collector = await ServeAsync(context => context.Request.Body.CopyToAsync(Stream.Null));
        await SaveAsync(edition: 0);
        var gateway = Start("serve");
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, UseCookies = false })
        {
            BaseAddress = await gateway.AddressAsync(CancellationToken.None),
        };
        List<string> tokens = [.. Enumerable.Range(0, Users).Select(TokenFor)];
        List<ResourceUse> samples = [];
        var clock = Stopwatch.StartNew();
        var load = Task.Run(() =>
            Load.AtRateAsync(
                PerSecond,
                () => clock.Elapsed > length,
                () => SendAsync(client, tokens[Random.Shared.Next(Users)])
            )
        );
        try
        {
            for (var turn = 0; clock.Elapsed < length; turn++)
            {
                await DisturbAsync(turn);
                await Task.Delay(TimeSpan.FromSeconds(2));
                samples.Add(new(gateway.Measured.WorkingSet64 / 1048576.0, gateway.Measured.HandleCount));
            }

            await load;
        }
        finally
        {
            await Task.WhenAll(Enumerable.Range(0, _instances.Length).Select(KillAsync));
        }

        var traffic = FicusJson.Read<StatusView>(await FicusAsync("status", "--json")).Routes[0].Traffic;
        Console.WriteLine(
            $"{length.TotalMinutes} minutes at {PerSecond} requests a second. "
                + $"On the route, the service served {traffic.Service:N0} and legacy {traffic.Legacy:N0}, "
                + $"{traffic.Fallbacks:N0} of those as fallbacks"
        );
        return Report(samples);
    }

    private static string TokenFor(int user) =>
        new JsonWebTokenHandler().CreateToken(
            new SecurityTokenDescriptor
            {
                Issuer = "soak",
                Audience = "shop",
                Expires = DateTime.UtcNow.AddDays(1),
                Claims = new Dictionary<string, object> { ["sub"] = $"user-{user}" },
                SigningCredentials = new(
                    new SymmetricSecurityKey(Encoding.UTF8.GetBytes(Secret)),
                    SecurityAlgorithms.HmacSha256
                ),
            }
        );

    private bool Report(List<ResourceUse> samples)
    {
        foreach (var (what, count) in _counts.OrderBy(entry => entry.Key, StringComparer.Ordinal))
        {
            Console.WriteLine($"  {what}: {count:N0}");
        }

        var fifths = samples.Chunk((samples.Count + 4) / 5).ToList();
        List<double> memory =
        [
            .. fifths.Select(fifth => Statistics.Quantile(fifth.Select(sample => sample.Megabytes), 0.5)),
        ];
        Console.WriteLine(
            "  resident MB, median of each fifth: "
                + $"{string.Join(", ", memory.Select(megabytes => $"{megabytes:0}"))}; "
                + $"most {samples.Max(sample => sample.Megabytes):0}"
        );
        Console.WriteLine(
            "  open files, likewise: "
                + $"{string.Join(", ", fifths.Select(fifth => Statistics.Quantile(fifth.Select(sample => sample.Handles), 0.5)))}"
        );

        // The first fifth is spent warming up.
        return memory[^1] <= MaxGrowth * memory[1]
            && _counts.Keys.Where(what => what.StartsWith("GET", StringComparison.Ordinal)).SequenceEqual(["GET 200"]);
    }

    private async Task SendAsync(HttpClient client, string token)
    {
        var path = $"{(Random.Shared.Next(5) == 0 ? "/pages" : "/orders")}/{Random.Shared.Next()}";
        using var request =
            Random.Shared.Next(10) == 0
                ? new HttpRequestMessage(HttpMethod.Post, path) { Content = new StringContent(Padding) }
                : new(HttpMethod.Get, path);
        request.Headers.Authorization = new("Bearer", token);
        try
        {
            using var response = await client.SendAsync(request);
            var isOwn =
                !response.IsSuccessStatusCode
                || (await response.Content.ReadAsStringAsync()).Contains($"\"{path}\"", StringComparison.Ordinal);
            Count($"{request.Method} {(isOwn ? (int)response.StatusCode : "with another request's answer")}");
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
        {
            Count($"{request.Method} with no answer");
        }
    }

    // A round of twelve turns has both instances up, one down, and both down.
    private async Task DisturbAsync(int turn)
    {
        switch (turn % 12)
        {
            case 0:
                await Task.WhenAll(StartAsync(0), StartAsync(1));
                break;
            case 7:
                await KillAsync(0);
                break;
            case 10:
                await KillAsync(1);
                break;
        }
        await FicusAsync(
            "rollout",
            "orders",
            $"{Percentages[_random.Next(Percentages.Length)]}",
            "--force",
            "--reason",
            "soak"
        );
        Count("flips");
        if (turn % 3 == 1)
        {
            await SaveAsync(turn);
            Count("reloads");
        }
    }

    private async Task StartAsync(int instance)
    {
        var process = new ChildProcess(
            "The service",
            Folder,
            [typeof(Soak).Assembly.Location, "service", $"{_ports[instance]}"]
        );
        _instances[instance] = process;
        await process.AddressAsync(CancellationToken.None);
    }

    private async Task KillAsync(int instance)
    {
        if (Interlocked.Exchange(ref _instances[instance], null) is { } process)
        {
            await process.DisposeAsync();
            Count("kills");
        }
    }

    // Each edition changes the service's settings, so that its pools, circuit and health checks are replaced.
    private Task SaveAsync(int edition) =>
        WriteFileAsync(
            $$"""
            auth: { issuer: soak, audience: shop, secret: "{{Secret}}" }
            rateLimit: { requests: 1000, per: 10s, by: user }
            cors: { origins: "https://shop.test" }
            telemetry: { otlp: { endpoint: "{{_collector}}", percent: 10 } }
            legacy: {{_legacy}}
            services:
              orders:
                addresses: ["http://127.0.0.1:{{_ports[0]}}", "http://127.0.0.1:{{_ports[1]}}"]
                timeout: {{5000 + edition}}ms
                health: { path: /health, interval: 1s }
                retry: 1
                breaker: { breakFor: 1s }
            routes:
              orders: { paths: "/orders/{id}", to: orders, auth: required }
            """
        );

    private void Count(string what) => _counts.AddOrUpdate(what, 1, (_, count) => count + 1);

    private readonly record struct ResourceUse(double Megabytes, double Handles);
}
