using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Ficus.InProcess.Tests;

public sealed class Basket(params string[] items)
{
    private readonly List<string> _items = [.. items];

    public IReadOnlyList<string> Items => _items;

    public Basket With(string item)
    {
        _items.Add(item);
        return this;
    }
}

public interface IOrders : IDisposable
{
    [SafeToRunTwice]
    Task<object?> ReadAsync(int id, Basket? basket = null, CancellationToken cancellation = default);

    [SafeToRunTwice]
    ValueTask<T> EchoAsync<T>(T value);

    [SafeToRunTwice]
    bool TryFind(string password, out string side);

    string Write();
}

/// <summary>What a side sees of a call.</summary>
internal sealed record Call(string Side, int Id, Basket? Basket, Visit Visit, CancellationToken Cancellation);

internal sealed class Visit : IAsyncDisposable
{
    public string? User { get; set; }

    public bool HasEnded { get; private set; }

    public ValueTask DisposeAsync()
    {
        HasEnded = true;
        return default;
    }
}

/// <summary>An app with one seam, whose two sides both do what the test says.</summary>
internal sealed class Monolith : IAsyncDisposable
{
    private readonly ServiceProvider _services;

    public Monolith(Uri? gateway, string token = TestGateway.Token, string? flags = null) =>
        _services = new ServiceCollection()
            .AddSingleton(this)
            .AddScoped<Visit>()
            .AddLogging(logging => logging.AddProvider(Log))
            .AddScoped<IOrders, Legacy>()
            .AddSeam<IOrders, Service>("orders", seam =>
            {
                seam.Gateway = gateway;
                seam.Token = token;
                seam.FlagFolder = flags;
                seam.User = scope => scope.GetRequiredService<Visit>().User;
                seam.PrepareScope = (caller, shadow) =>
                    shadow.GetRequiredService<Visit>().User = caller.GetRequiredService<Visit>().User;
            })
            .BuildServiceProvider(new ServiceProviderOptions { ValidateScopes = true, ValidateOnBuild = true });

    public Func<Call, Task<object?>> Read { get; set; } = call => Task.FromResult<object?>(call.Side);

    public ConcurrentQueue<string> Writes { get; } = [];

    public TestLog Log { get; } = new();

    public async Task<T> VisitAsync<T>(Func<IOrders, Task<T>> work, string? user = null)
    {
        await using var scope = _services.CreateAsyncScope();
        scope.ServiceProvider.GetRequiredService<Visit>().User = user;
        return await work(scope.ServiceProvider.GetRequiredService<IOrders>());
    }

    public Task<object?> ReadAsync(int id = 1, string? user = null) => VisitAsync(orders => orders.ReadAsync(id), user);

    public ValueTask DisposeAsync() => _services.DisposeAsync();

    private sealed class Legacy(Monolith app, Visit visit) : Side(app, visit, "legacy");

    private sealed class Service(Monolith app, Visit visit) : Side(app, visit, "service");

    private abstract class Side(Monolith app, Visit visit, string name) : IOrders
    {
        public Task<object?> ReadAsync(int id, Basket? basket, CancellationToken cancellation) =>
            app.Read(new(name, id, basket, visit, cancellation));

        public async ValueTask<T> EchoAsync<T>(T value)
        {
            await Task.Yield();
            return value;
        }

        public bool TryFind(string password, out string side)
        {
            side = name;
            return name.Length > 0;
        }

        public string Write()
        {
            app.Writes.Enqueue(name);
            return name;
        }

        public void Dispose() { }
    }
}
