using System.Text.RegularExpressions;
using Ficus.AdminApi.Views;
using Ficus.Cli.Demo;
using Ficus.Core.Text;

namespace Ficus.Bench.Proxy;

/// <summary>A running proxy. Its load goes to as many routes as it says.</summary>
internal sealed record Contender(string Name, Tool Tool, int Port)
{
    public int RoutesInUse { get; init; } = 1;

    public Func<Task<double>> AllocatedAsync { get; init; } = () => Task.FromResult(double.NaN);

    /// <summary>Says, at the end, what it did with the load, so that a figure cannot come from doing less.</summary>
    public Func<Task<string>> AccountAsync { get; init; } = () => Task.FromResult("");
}

internal sealed record RunningFicus(Contender Contender, string File);

/// <summary>Starts each proxy with keep-alive towards its backends and no access log.</summary>
internal sealed class Contenders(string folder, Backends backends, string ficus, string yarp)
{
    private const string Token = "bench";

    private static readonly HttpClient Client = new(new SocketsHttpHandler { UseProxy = false })
    {
        DefaultRequestHeaders = { Authorization = new("Bearer", Token) },
    };

    public async Task<Contender> NginxAsync(string cores, bool mirrors = false)
    {
        var port = DemoEnvironment.FreePort();
        return new(
            mirrors ? "nginx `mirror`" : "nginx",
            await Backends.StartNginxAsync(
                cores,
                folder,
                port,
                $$"""
                upstream legacy { server 127.0.0.1:{{backends.Legacy}}; keepalive 128; keepalive_requests 1000000000; }
                upstream service { server 127.0.0.1:{{backends.Same}}; keepalive 128; keepalive_requests 1000000000; }
                server {
                  listen 127.0.0.1:{{port}} reuseport; proxy_http_version 1.1; proxy_buffers 8 16k;
                  proxy_set_header Connection ""; proxy_set_header Host $http_host; proxy_set_header X-Forwarded-For $remote_addr;
                  location / { {{(mirrors ? "mirror /copy;" : "")}} proxy_pass http://legacy; }
                  location = /copy { internal; proxy_pass http://service$request_uri; }
                }
                """
            ),
            port
        );
    }

    public async Task<Contender> HaproxyAsync(string cores)
    {
        var port = DemoEnvironment.FreePort();
        await File.WriteAllTextAsync(
            Path.Combine(folder, $"{port}.cfg"),
            $"""
            global
              maxconn 1000
            listen proxy
              mode http
              timeout connect 5s
              timeout client 60s
              timeout server 60s
              http-reuse always
              option forwardfor
              bind 127.0.0.1:{port}
              server legacy 127.0.0.1:{backends.Legacy}

            """
        );
        return await ListeningAsync(new("HAProxy", new(cores, folder, "haproxy", "-db", "-f", $"{port}.cfg"), port));
    }

    public Task<Contender> YarpAsync(string cores)
    {
        var port = DemoEnvironment.FreePort();
        var tool = new Tool(
            cores,
            folder,
            "dotnet",
            yarp,
            $"--urls=http://127.0.0.1:{port}",
            "--ReverseProxy:Routes:all:ClusterId=legacy",
            "--ReverseProxy:Routes:all:Match:Path={**rest}",
            $"--ReverseProxy:Clusters:legacy:Destinations:only:Address=http://127.0.0.1:{backends.Legacy}"
        );
        return ListeningAsync(
            new("Stock YARP", tool, port)
            {
                AllocatedAsync = async () => Number(await Client.GetStringAsync($"http://127.0.0.1:{port}/allocated")),
            }
        );
    }

    /// <summary>Routes by flag at 50 %, with the guard on and no shadow.</summary>
    public async Task<Contender> FlagAsync(
        string cores,
        string name = "Ficus, flag at 50 %",
        int routes = 1,
        int inRollout = 1
    )
    {
        var (contender, file) = await FicusAsync(cores, name, backends.Same, routes, shadowPercent: 0);
        var flags = Enumerable
            .Range(0, inRollout)
            .Select(route =>
                $$"""{"id":"r{{route}}","enabled":true,"conditions":{"client_filters":[{"name":"Microsoft.Targeting","parameters":{"Audience":{"DefaultRolloutPercentage":50} } }]} }"""
            );
        await File.WriteAllTextAsync(
            $"{file}.flags",
            $$"""{"feature_management":{"feature_flags":[{{string.Join(',', flags)}}]} }"""
        );
        await CommandAsync(file, "flags", "import", $"{file}.flags", "--force", "--reason", "bench");
        return contender with
        {
            RoutesInUse = inRollout,
            AccountAsync = async () =>
            {
                var all = FicusJson.Read<StatusView>(await CommandAsync(file, "status", "--json")).Routes;
                return $"{(double)all.Sum(route => route.Traffic.Service) / all.Sum(route => route.Traffic.Service + route.Traffic.Legacy):P0} "
                    + "to the service";
            },
        };
    }

    public async Task<Contender> ShadowAsync(string cores, string name, int service)
    {
        var (contender, file) = await FicusAsync(cores, name, service, routes: 1, shadowPercent: 100);
        await CommandAsync(file, "shadow", "r0");
        return contender with
        {
            AccountAsync = async () =>
            {
                var report = FicusJson.Read<ReportView>(await CommandAsync(file, "report", "r0", "--json"));
                return $"{Figures.Rate((double)report.Compared / (report.Compared + report.Skipped))} compared, "
                    + $"{Figures.Rate(report.MatchRate ?? 0)} of those matched";
            },
        };
    }

    public async Task<RunningFicus> FicusAsync(string cores, string name, int service, int routes, int shadowPercent)
    {
        var port = DemoEnvironment.FreePort();
        var admin = DemoEnvironment.FreePort();
        var file = Path.Combine(Directory.CreateDirectory(Path.Combine(folder, $"{port}")).FullName, "ficus.yaml");
        string Route(int number) =>
            $$"""  r{{number}}: { paths: "/api/r{{number}}/{**rest}", to: service, shadow: { percent: {{shadowPercent}} } }""";

        await File.WriteAllTextAsync(
            file,
            $$"""
            listen: http://127.0.0.1:{{port}}
            admin: { listen: "http://127.0.0.1:{{admin}}", token: {{Token}} }
            legacy: http://127.0.0.1:{{backends.Legacy}}
            services: { service: "http://127.0.0.1:{{service}}" }
            routes:
            {{string.Join('\n', Enumerable.Range(0, routes).Select(Route))}}
            """
        );
        var contender = new Contender(name, Serve(cores, file), port)
        {
            AllocatedAsync = () => ReadAllocatedAsync(admin),
        };
        return new RunningFicus(await ListeningAsync(contender), file);
    }

    public Tool Serve(string cores, string file) => new(cores, folder, ficus, "serve", "-c", file);

    public Task<string> CommandAsync(string file, params string[] args) =>
        Tool.RunAsync("0,1", folder, [ficus, .. args, "-c", file]);

    private static async Task<double> ReadAllocatedAsync(int adminPort)
    {
        var metrics = await Client.GetStringAsync($"http://127.0.0.1:{adminPort}/metrics");
        return Number(Regex.Match(metrics, @"(?m)^ficus_allocated_bytes_total\S* (\d+)").Groups[1].Value);
    }

    private static double Number(string text) =>
        Figures.ParseNumber(text) ?? throw new FormatException($"'{text}' is no number.");

    private static async Task<Contender> ListeningAsync(Contender contender)
    {
        await contender.Tool.ListeningAsync(contender.Port);
        return contender;
    }
}
