"""The algorithm of Dinitz, Kortsarz and Nutov."""
