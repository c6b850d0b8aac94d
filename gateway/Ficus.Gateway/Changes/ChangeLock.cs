namespace Ficus.Gateway.Changes;

/// <summary>Changes to routes, to data sets and to the file take turns, since each one's gate looks at the others.</summary>
internal sealed class ChangeLock : IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);

    public async Task<T> RunAsync<T>(Func<Task<T>> work)
    {
        await _turn.WaitAsync();
        try
        {
            return await work();
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose() => _turn.Dispose();
}
