using System.Net;
using System.Net.Sockets;
using Ficus.Cli.Demo;

namespace Ficus.Bench.Proxy;

/// <summary>
/// One nginx worker on the second core that plays every backend, and a port that takes connections and never answers.
/// </summary>
internal sealed class Backends : IAsyncDisposable
{
    public const string LargePath = "/api/r0/large";

    private readonly TcpListener _hanging = new(IPAddress.Loopback, 0);
    private Tool _nginx = null!;

    public int Legacy { get; } = DemoEnvironment.FreePort();

    public int Same { get; } = DemoEnvironment.FreePort();

    public int Respelt { get; } = DemoEnvironment.FreePort();

    public int Different { get; } = DemoEnvironment.FreePort();

    public int Hanging => ((IPEndPoint)_hanging.LocalEndpoint).Port;

    public static async Task<Tool> StartNginxAsync(string cores, string folder, int port, string servers)
    {
        var workers = cores.Split(',').Length;
        await File.WriteAllTextAsync(
            Path.Combine(folder, $"{port}.conf"),
            $$"""
            daemon off; master_process {{(workers > 1 ? "on" : "off")}}; worker_processes {{workers}}; pid {{port}}.pid;
            events { worker_connections 4096; }
            http {
              access_log off; keepalive_requests 1000000000; default_type application/json; open_file_cache max=10; proxy_max_temp_file_size 0;
              {{string.Concat(
                "client_body proxy fastcgi uwsgi scgi".Split(' ').Select(kind => $"{kind}_temp_path {kind}; ")
            )}}
              {{servers}}
            }
            """
        );
        var nginx = new Tool(cores, folder, "nginx", "-p", folder, "-c", $"{port}.conf", "-e", "stderr");
        await nginx.ListeningAsync(port);
        return nginx;
    }

    public async Task StartAsync(string folder)
    {
        _hanging.Start(4096);
        await File.WriteAllTextAsync(Path.Combine(folder, "large.json"), Bodies.Json(100 << 10));
        var usual = Bodies.Json(1024);
        (int Port, string Body)[] servers =
        [
            (Legacy, usual),
            (Same, usual),
            (Respelt, Bodies.Respelt(1024)),
            (Different, Bodies.Json(1024, item => item["price"] = 1)),
        ];
        _nginx = await StartNginxAsync(
            "1",
            folder,
            Legacy,
            string.Concat(
                servers.Select(server =>
                    $"server {{ listen 127.0.0.1:{server.Port}; location / {{ return 200 '{server.Body}'; "
                    + $"}} location = {LargePath} {{ alias {folder}/large.json; }} }}\n"
                )
            )
        );
    }

    public ValueTask DisposeAsync()
    {
        _hanging.Dispose();
        return _nginx.DisposeAsync();
    }
}
