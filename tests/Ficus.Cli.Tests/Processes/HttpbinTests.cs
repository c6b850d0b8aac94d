using Ficus.Core.Evidence;
using Xunit.Abstractions;

namespace Ficus.Cli.Tests.Processes;

/// <summary>
/// Two instances of software that knows nothing of Ficus, so any discrepancy between them is a false one.
/// </summary>
[Collection(nameof(Processes))]
[Trait("Needs", "Setup")]
public sealed class HttpbinTests(ITestOutputHelper output)
{
    private const int Rounds = 5;

    private static readonly string[] Paths =
    [
        "/",
        "/html",
        "/forms/post",
        "/links/5/0",
        "/xml",
        "/json",
        "/robots.txt",
        "/deny",
        "/encoding/utf8",
        "/base64/aGVsbG8=",
        "/gzip",
        "/deflate",
        "/brotli",
        "/image/png",
        "/image/jpeg",
        "/image/svg",
        "/image/webp",
        "/redirect/2",
        "/absolute-redirect/2",
        "/relative-redirect/2",
        "/redirect-to?url=%2Fget",
        "/cookies",
        "/cookies/set?a=1&b=2",
        "/cookies/delete?a",
        "/stream/5",
        "/stream-bytes/64",
        "/bytes/64",
        "/range/64",
        "/drip?duration=0.05&numbytes=4",
        "/uuid",
        "/ip",
        "/user-agent",
        "/headers",
        "/get?q=a+b%20c&&x",
        "/anything/a%2Fb",
        "/response-headers?X-Custom=1",
        "/cache",
        "/cache/60",
        "/etag/abc",
        "/status/204",
        "/status/418",
        "/status/500",
        "/basic-auth/u/p",
        "/nowhere",
    ];

    [Fact]
    public async Task Two_httpbins_show_no_discrepancy_and_need_no_rule()
    {
        using var folder = new TempFolder();
        await using Running legacy = StartHttpbin(folder);
        await using Running service = StartHttpbin(folder);
        folder.Write(
            "ficus.yaml",
            $$"""
            {{Served.FreePorts}}
            legacy: {{await legacy.AddressAfterAsync("Listening at:")}}
            services:
              twin: {{await service.AddressAfterAsync("Listening at:")}}
            routes:
              all:
                paths: ["/{**rest}"]
                to: twin
                shadow: { writes: true }
            """
        );
        await using var gateway = await Served.StartAsync(folder);
        await gateway.FicusAsync("shadow", "all");
        gateway.Client.DefaultRequestHeaders.Add("Cookie", "sid=1");

        for (var round = 0; round < Rounds; round++)
        {
            foreach (var path in Paths)
            {
                (await gateway.Client.GetAsync(path)).Dispose();
            }

            (
                await gateway.Client.PostAsync("/post", new FormUrlEncodedContent([new("name", "café")]))
            ).EnsureSuccessStatusCode();
        }

        var report = await gateway.ReportAsync("all", Rounds * (Paths.Length + 1));
        output.WriteLine(await gateway.FicusAsync("report", "all"));
        Assert.Empty(report.Discrepancies.Select(group => $"{group.Kind} {group.Path} {group.Examples[0]}"));
        Assert.Equal(new Dictionary<SkipReason, long>(), report.SkipReasons);
        Assert.Contains(report.LearnedNoise, group => group is { Path: "$.uuid", Count: Rounds });
    }

    // Debian's interpreter by its path, since only that one sees Debian's python3-httpbin.
    private static Running StartHttpbin(TempFolder folder) =>
        new(
            folder.Root,
            "/usr/bin/python3",
            "-m",
            "gunicorn",
            "--bind",
            "127.0.0.1:0",
            "--threads",
            "4",
            "httpbin:app"
        );
}
