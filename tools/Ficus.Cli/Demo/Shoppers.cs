using System.Collections.Concurrent;
using System.Net.Http.Json;

namespace Ficus.Cli.Demo;

/// <summary>Simulated customers who browse and buy through the gateway, and count unexpected answers.</summary>
internal sealed class Shoppers : IAsyncDisposable
{
    private const int Sessions = 4;
    private const int Customers = 200;
    private const int Products = 48;

    private static readonly string[] Categories = ["plants", "pots", "tools", "care"];

    private readonly CancellationTokenSource _stop = new();
    private readonly ConcurrentQueue<string> _orders = new();
    private readonly HttpClient _http;
    private readonly Task _shopping;
    private volatile int _pauseMilliseconds = 10;
    private long _requests;
    private long _failures;

    public Shoppers(Uri gateway)
    {
        _http = new(
            new SocketsHttpHandler
            {
                UseProxy = false,
                UseCookies = false,
                AutomaticDecompression = System.Net.DecompressionMethods.All,
            }
        )
        {
            BaseAddress = gateway,
        };
        _shopping = Task.WhenAll(
            Enumerable.Range(1, Sessions).Select(seed => Task.Run(() => ShopAsync(new Random(seed))))
        );
    }

    public long Requests => Interlocked.Read(ref _requests);

    public long Failures => Interlocked.Read(ref _failures);

    /// <summary>The number of every order that a shopper was told had been placed.</summary>
    public IReadOnlyList<string> Orders => [.. _orders];

    public async Task<bool> CanFindAsync(string order)
    {
        using var response = await _http.GetAsync($"/api/orders/{order}");
        return response.IsSuccessStatusCode;
    }

    public void SlowDown() => _pauseMilliseconds = 100;

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _shopping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _http.Dispose();
        _stop.Dispose();
    }

    private async Task ShopAsync(Random random)
    {
        while (!_stop.IsCancellationRequested)
        {
            var customer = random.Next(1, Customers + 1);
            using var request = AsCustomer(customer, NextRequest(customer, random));
            try
            {
                using var response = await _http.SendAsync(request, _stop.Token);

                // A discontinued product is a 404, and ordering one a 422.
                var isExpected = response.IsSuccessStatusCode || (int)response.StatusCode is 404 or 422;
                if (!isExpected)
                {
                    Interlocked.Increment(ref _failures);
                }

                if (response.Headers.Location is { } order)
                {
                    _orders.Enqueue(order.Segments[^1]);
                    await ReadBackAsync(customer, order);
                }
            }
            catch (HttpRequestException)
            {
                Interlocked.Increment(ref _failures);
            }

            Interlocked.Increment(ref _requests);
            await Task.Delay(_pauseMilliseconds, _stop.Token);
        }
    }

    /// <summary>Whoever has just ordered must see the order, whichever sides take the write and the read.</summary>
    private async Task ReadBackAsync(int customer, Uri order)
    {
        using var request = AsCustomer(customer, new(HttpMethod.Get, order.PathAndQuery));
        using var response = await _http.SendAsync(request, _stop.Token);
        if (!response.IsSuccessStatusCode)
        {
            Interlocked.Increment(ref _failures);
        }

        Interlocked.Increment(ref _requests);
    }

    private static HttpRequestMessage AsCustomer(int customer, HttpRequestMessage request)
    {
        request.Headers.Add("X-User-Id", $"customer-{customer}");
        return request;
    }

    private static HttpRequestMessage NextRequest(int customer, Random random)
    {
        var product = random.Next(1, Products + 1);
        return random.Next(100) switch
        {
            < 45 => Get($"/api/products/{product}"),
            < 63 => Get($"/api/products?category={Categories[product % Categories.Length]}"),
            < 68 => Get("/api/categories"),
            < 71 => Get("/"),
            < 75 => Get($"/products/{product}"),
            < 79 => Get($"/api/customers/{customer}"),
            < 92 => Get($"/api/customers/{customer}/orders"),
            _ => new(HttpMethod.Post, "/api/orders")
            {
                Content = JsonContent.Create(
                    new { customerId = customer, lines = new[] { new { productId = product, quantity = 1 } } }
                ),
            },
        };

        static HttpRequestMessage Get(string path) => new(HttpMethod.Get, path);
    }
}
