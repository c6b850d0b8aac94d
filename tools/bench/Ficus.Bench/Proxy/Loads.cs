using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;

namespace Ficus.Bench.Proxy;

internal readonly record struct Throughput(double Requests, double PerSecond);

/// <summary>
/// The two kinds of load: 32 connections, and 10,000 users taken in turn. Any answer but 200 ends the benchmark.
/// </summary>
internal static class Loads
{
    private const int Connections = 32;
    private const int Users = 10_000;

    /// <summary>As fast as the proxy answers.</summary>
    public static async Task<Throughput> FloodAsync(string folder, Contender proxy, int seconds, string? path = null)
    {
        await File.WriteAllTextAsync(
            Path.Combine(folder, "users.lua"),
            $$"""
            local requests, turn = {}, 0
            function init()
              for user = 1, {{Users}} do
                requests[user] = wrk.format("GET", {{(
                path is null ? $"\"/api/r\" .. user % {proxy.RoutesInUse} .. \"/\" .. user" : $"\"{path}\""
            )}}, { ["X-User-Id"] = "user-" .. user })
              end
            end
            function request()
              turn = turn % {{Users}} + 1
              return requests[turn]
            end
            """
        );
        var output = await Tool.RunAsync(
            "1",
            folder,
            "wrk",
            "-t1",
            $"-c{Connections}",
            $"-d{seconds}s",
            "--timeout",
            "30s",
            "-s",
            "users.lua",
            $"http://127.0.0.1:{proxy.Port}"
        );
        if (
            output.Contains("Non-2xx", StringComparison.Ordinal)
            || output.Contains("Socket errors", StringComparison.Ordinal)
        )
        {
            throw new InvalidOperationException($"{proxy.Name} failed requests:\n{output}");
        }

        return new Throughput(Find(@"(\d+) requests in"), Find(@"Requests/sec:\s+([\d.]+)"));

        double Find(string pattern) =>
            double.Parse(Regex.Match(output, pattern).Groups[1].Value, CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// At a fixed rate, which wrk cannot do. A request that an earlier one held up is timed from when it was due.
    /// </summary>
    /// <returns>Each request's latency in milliseconds.</returns>
    public static async Task<List<double>> PaceAsync(Contender proxy, int perSecond, int seconds)
    {
        var start = Stopwatch.GetTimestamp() + (Stopwatch.Frequency / 4);
        var connections = Enumerable
            .Range(0, Connections)
            .Select(first =>
                Task.Factory.StartNew(
                    () =>
                        Pace(
                            proxy,
                            Enumerable
                                .Range(0, perSecond * seconds / Connections)
                                .Select(turn => first + (turn * Connections))
                                .Select(number => new ScheduledRequest(
                                    number % Users,
                                    start + (number * Stopwatch.Frequency / perSecond)
                                ))
                        ),
                    CancellationToken.None,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                )
            );
        return [.. (await Task.WhenAll(connections)).SelectMany(latencies => latencies)];
    }

    private static List<double> Pace(Contender proxy, IEnumerable<ScheduledRequest> schedule)
    {
        var requests = schedule
            .Select(entry =>
                (
                    Bytes: Encoding.ASCII.GetBytes(
                        $"GET /api/r0/{entry.User} HTTP/1.1\r\nHost: bench\r\nX-User-Id: user-{entry.User}\r\n\r\n"
                    ),
                    entry.Due
                )
            )
            .ToList();
        var latencies = new List<double>(requests.Count);
        var answer = new byte[8192];
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
        };
        socket.Connect(IPAddress.Loopback, proxy.Port);
        foreach (var (request, due) in requests)
        {
            var early = Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), due);
            Thread.Sleep((int)Math.Max(0, Math.Ceiling(early.TotalMilliseconds)));
            var from = early > TimeSpan.Zero ? Stopwatch.GetTimestamp() : due;
            var length = 0;
            socket.Send(request);
            while (!answer.AsSpan(0, length).EndsWith("}]}"u8))
            {
                length += socket.Receive(answer.AsSpan(length));
                if (!answer.AsSpan(0, length).StartsWith("HTTP/1.1 200"u8))
                {
                    throw new InvalidOperationException($"{proxy.Name} failed a request.");
                }
            }

            latencies.Add(Stopwatch.GetElapsedTime(from).TotalMilliseconds);
        }

        return latencies;
    }

    private readonly record struct ScheduledRequest(int User, long Due);
}
