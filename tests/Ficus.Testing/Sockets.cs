using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Ficus.Testing;

/// <summary>A loopback port that refuses connections, and that nothing else can take meanwhile.</summary>
internal sealed class ClosedPort : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

    public ClosedPort() => _socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));

    public int Port => ((IPEndPoint)_socket.LocalEndPoint!).Port;

    public string Address => $"http://127.0.0.1:{Port}";

    public void Dispose() => _socket.Dispose();
}

/// <summary>HTTP as bytes, each written as one Latin-1 character, for what HttpClient would tidy up.</summary>
internal sealed class RawConnection(TcpClient socket) : IDisposable
{
    private readonly NetworkStream _stream = socket.GetStream();

    public static async Task<RawConnection> OpenAsync(Uri server)
    {
        var socket = new TcpClient(AddressFamily.InterNetwork);
        await socket.ConnectAsync(IPAddress.Loopback, server.Port);
        return new(socket);
    }

    /// <summary>Sends one request, and reads until the server closes the connection.</summary>
    public static async Task<string> ExchangeAsync(Uri server, string requestLine, params string[] headers)
    {
        using var connection = await OpenAsync(server);
        await connection.SendAsync(
            $"{requestLine} HTTP/1.1\r\nHost: shop.test\r\nConnection: "
                + $"close\r\n{string.Concat(headers.Select(header => header + "\r\n"))}\r\n"
        );
        return await connection.ReadAsync(until: null);
    }

    public async Task SendAsync(string bytes) => await _stream.WriteAsync(Encoding.Latin1.GetBytes(bytes));

    public async Task<string> ReadAsync(string? until)
    {
        using var limit = new CancellationTokenSource(Eventually.Limit);
        var text = "";
        var next = new byte[1];
        while (
            (until is null || !text.EndsWith(until, StringComparison.Ordinal))
            && await _stream.ReadAsync(next, limit.Token) > 0
        )
        {
            text += (char)next[0];
        }

        return text;
    }

    public void Dispose() => socket.Dispose();
}

/// <summary>A server that handles each connection by hand, for behaviour that Kestrel would not show.</summary>
internal sealed class RawServer : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);

    public RawServer(Func<RawConnection, Task> serve)
    {
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                var connection = new RawConnection(await _listener.AcceptTcpClientAsync());
                _ = serve(connection).ContinueWith(_ => connection.Dispose(), TaskScheduler.Default);
            }
        });
    }

    public string Address => $"http://{_listener.LocalEndpoint}";

    public void Dispose() => _listener.Dispose();
}
