using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Ficus.Testing;

/// <summary>Stands between a client and a server of the test's own, so that the test can cut the line.</summary>
internal sealed class TcpRelay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentQueue<TcpClient> _open = new();
    private volatile bool _isCut;

    public TcpRelay(string host, int port)
    {
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = RelayAsync(await _listener.AcceptTcpClientAsync(), host, port);
            }
        });
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public void Cut()
    {
        _isCut = true;
        while (_open.TryDequeue(out var socket))
        {
            socket.Dispose();
        }
    }

    public void Mend() => _isCut = false;

    public void Dispose()
    {
        Cut();
        _listener.Dispose();
    }

    private async Task RelayAsync(TcpClient client, string host, int port)
    {
        using var server = new TcpClient();
        using (client)
        {
            _open.Enqueue(client);
            if (!_isCut)
            {
                await server.ConnectAsync(host, port);
                await Task.WhenAny(
                    client.GetStream().CopyToAsync(server.GetStream()),
                    server.GetStream().CopyToAsync(client.GetStream())
                );
            }
        }
    }
}
